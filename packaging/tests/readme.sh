# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
# Takes the lines that load the drivers from README.md, so that the tests run what a user would paste.

loading_lines() {
	sed -nE 's/ +#.*//; /^    (sudo )?(modprobe|insmod) /s/^ +//p' "$1"
}

# readme_script MODULES: prints readme-guest.sh with its settings, for these modules of build-modules.
readme_script() {
	printf "loading='%s'\n" "$(loading_lines README.md)"
	printf "block='%s'\n" "$(awk -v RS= '/(^|\n)    (sudo )?insmod /' README.md | sed 's/ *#.*//')"
	printf "files='%s'\n" "$(cd "$(modules_folder "$1")/tree/drivers" && find kernel -name '*.ko')"
	cat packaging/tests/readme-guest.sh
}
