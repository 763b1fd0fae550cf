# SPDX-License-Identifier: GPL-2.0-only
# The build outside a kernel tree. It stands in for kernel/Kconfig: all that can be built is a module.
subdir-ccflags-y := -include $(src)/kernel/compat.h $(if $(filter 1,$(BMS_COMPACT)),-Os)
obj-m := kernel/

# The kernel options that each part needs
needs-core := POWER_SUPPLY IIO IIO_BUFFER IIO_KFIFO_BUF
needs-jw331x := GPIOLIB
needs-jw3370 := SPI_MASTER
needs-jw3902 := I2C REGMAP_I2C LINEAR_RANGES
needs-sh367309 := I2C CRC8 NVMEM

# `make clean` has no configuration, and so lacks nothing.
lacks = $(strip $(foreach option,$(if $(CONFIG_MODULES),$(needs-$1)), \
	$(if $(CONFIG_$(option)),,CONFIG_$(option))))
chip = $(if $(call lacks,$1),$(warning $1 is left out: it needs $(call lacks,$1)),m)

export CONFIG_BMS_CORE := $(if $(call lacks,core),$(error linux-bms needs $(call lacks,core)),m)
export CONFIG_BMS_JW331X := $(call chip,jw331x)
export CONFIG_BMS_JW3370 := $(call chip,jw3370)
export CONFIG_BMS_JW3902 := $(call chip,jw3902)
export CONFIG_BMS_SH367309 := $(call chip,sh367309)
