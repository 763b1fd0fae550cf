# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# For tests that are scripts: each function named test_* is a case, reported as GoogleTest would.
# shellcheck source=tests/vm/common.sh
. "${BASH_SOURCE[0]%/*}/common.sh"

# Each case runs in the checkout's root, and has the empty folder $scratch.
# run_cases [PATTERN]
run_cases() {
	local name status failures=0
	cd "$root" || exit
	for name in $(compgen -A function test_ | grep -E "${1:-.}"); do
		echo "[ RUN      ] ${0##*/}.${name#test_}"
		scratch=$(mktemp -d /tmp/bms-test.XXXXXX)
		# A condition around the subshell would turn -e off inside it.
		set +e
		(
			set -eE
			trap 'echo "$0:$LINENO: failed: $BASH_COMMAND" >&2' ERR
			"$name"
		)
		status=$?
		set -e
		rm -rf "$scratch"
		case $status in
		0) echo "[       OK ] ${0##*/}.${name#test_} (done)" ;;
		77) echo "[  SKIPPED ] ${0##*/}.${name#test_} (done)" ;;
		*) echo "[  FAILED  ] ${0##*/}.${name#test_} (done)"; failures=1 ;;
		esac
	done
	exit $failures
}

skip() {
	echo "$*"
	exit 77
}

# expect_equal ACTUAL EXPECTED
expect_equal() {
	[[ $1 == "$2" ]] || fail "line ${BASH_LINENO[0]}: expected '$2', got '$1'"
}

# expect_match TEXT REGEX
expect_match() {
	grep -qE -- "$2" <<<"$1" || fail "line ${BASH_LINENO[0]}: expected to find '$2' in:"$'\n'"$1"
}

# expect_failure STATUS REGEX COMMAND...
expect_failure() {
	local output status=0
	output=$("${@:3}" 2>&1) || status=$?
	expect_match "$output" "$2"
	expect_equal $status "$1"
}
