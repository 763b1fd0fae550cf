# SPDX-License-Identifier: GPL-2.0-only
#
# Prints a translation unit that includes the given headers and sources. Each function that the
# module does not export gets a static name, so the compiler may inline it or leave it out.

FNR == 1 {
	is_source = FILENAME ~ /\.c$/
	if (is_source)
		sources = sources "#include \"" FILENAME "\"\n"
	else
		print "#include \"" FILENAME "\""
}

is_source && !/^static / && /^[a-z][a-z0-9_ *]*[ *][a-z0-9_]+\(/ {
	sub(/\(.*/, "")
	sub(/.*[ *]/, "")
	functions[++count] = $0
}

/^EXPORT_SYMBOL/ {
	gsub(/.*\(|\).*/, "")
	keeps_name[$0] = 1
}

# The headers' inline functions are compiled before the new names exist.
!is_source && /^\t/ {
	for (i = split($0, words, /[^a-z0-9_]+/); i > 0; i--)
		keeps_name[words[i]] = 1
}

END {
	for (i = 1; i <= count; i++) {
		name = functions[i]
		if (name in keeps_name)
			continue
		print "static __maybe_unused typeof(" name ") local_" name ";"
		print "#define " name " local_" name
	}
	printf "%s", sources
}
