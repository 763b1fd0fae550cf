# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Bash completion for bmsctl, which itself says what may come next.
_bmsctl() {
	local word
	COMPREPLY=()
	while IFS= read -r word; do
		printf -v word %q "$word"
		COMPREPLY+=("$word")
	done < <("$1" --complete "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
	[[ ${COMPREPLY[0]:-} == *= ]] || return 0
	# The value follows its key without a space, and the eeprom commands take files too.
	compopt -o nospace 2>/dev/null
	[[ " ${COMP_WORDS[*]} " == *' eeprom '* ]] || return 0
	while IFS= read -r word; do
		printf -v word %q "$word"
		COMPREPLY+=("$word")
	done < <(compgen -f -- "${COMP_WORDS[COMP_CWORD]}")
}
complete -o default -F _bmsctl bmsctl
