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
}
complete -o default -F _bmsctl bmsctl
