# SPDX-License-Identifier: GPL-2.0-only
#
#   make                   build/bmsctl; with KERNEL_SRC=FOLDER, the modules in its place
#   make modules           the modules, for KERNEL_SRC or the running kernel
#   make modules_install
#                          BMS_COMPACT=1 compiles them for size (-Os)
#   make demo              install what is missing, boot a test kernel, show a live pack
#   make test              install what is missing, run the checks
#   make test-all          the same, with every ARM boot, package and long run
#   make bench             compare the drivers with mainline's
#   make format
#   make clean

.DEFAULT_GOAL := $(if $(KERNEL_SRC),modules,bmsctl)
KERNEL_SRC ?= /lib/modules/$(shell uname -r)/build

.PHONY: bmsctl modules modules_install demo test test-all bench format clean

# A folder that the user configured keeps its generator.
bmsctl:
	@for tool in cmake ninja c++; do command -v $$tool >/dev/null || { \
		echo "$$tool is missing: docs/install.md lists what the build needs" >&2; exit 1; }; done
	CMAKE_GENERATOR=Ninja cmake --preset default >/dev/null
	cmake --build --preset default --parallel $$(nproc) --target bmsctl

modules modules_install:
	@test -e "$(KERNEL_SRC)/Makefile" || { \
		echo "$(KERNEL_SRC) holds no kernel: install its headers, or set KERNEL_SRC" >&2; exit 1; }
	$(MAKE) -C "$(KERNEL_SRC)" M="$(CURDIR)" $@

demo:
	@tests/vm/check-host $@
	@tests/vm/install-packages build demo
	@tests/vm/demo

test:
	@tests/vm/check-host $@
	@tests/vm/install-packages build demo test
	@.ci/checks

test-all:
	@tests/vm/check-host $@
	@tests/vm/install-packages build demo test test-all
	@.ci/checks --all

bench:
	@tests/vm/check-host $@
	@tests/vm/install-packages build demo test
	@tests/bench/run

format:
	tests/lint/format

# Kbuild's own clean needs a kernel, and would search build/ too.
clean:
	rm -rf build
	rm -f Module.symvers modules.order .*.cmd .module-common.o
	find kernel \( -name '*.o' -o -name '*.ko' -o -name '*.mod' -o -name '*.mod.c' \
		-o -name '.*.cmd' -o -name '.*.d' -o -name modules.order \) -delete
