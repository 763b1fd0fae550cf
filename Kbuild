# SPDX-License-Identifier: GPL-2.0-only
subdir-ccflags-y := -include $(src)/kernel/compat.h

obj-m := kernel/core/ $(patsubst $(src)/%Kbuild,%,$(wildcard $(src)/kernel/chips/*/Kbuild))
