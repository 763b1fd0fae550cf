# SPDX-License-Identifier: GPL-2.0-only
subdir-ccflags-y := -include $(src)/kernel/compat.h

# The kernel options that each part needs
needs-core := POWER_SUPPLY IIO IIO_BUFFER IIO_KFIFO_BUF
needs-jw331x := GPIOLIB
needs-jw3370 := SPI_MASTER
needs-jw3902 := I2C REGMAP_I2C LINEAR_RANGES
needs-sh367309 := I2C CRC8 NVMEM

# `make clean` has no configuration, and so lacks nothing.
lacks = $(strip $(foreach option,$(if $(CONFIG_MODULES),$(needs-$1)), \
	$(if $(CONFIG_$(option)),,CONFIG_$(option))))

ifneq ($(call lacks,core),)
$(error linux-bms needs $(call lacks,core))
endif

chips := $(notdir $(patsubst %/Kbuild,%,$(wildcard $(src)/kernel/chips/*/Kbuild)))
export BMS_CHIPS := $(foreach chip,$(chips),$(if $(call lacks,$(chip)), \
	$(warning $(chip) is left out: it needs $(call lacks,$(chip))),$(chip)))

ifeq ($(BMS_COMPACT),1)
obj-m := kernel/compact/
else
obj-m := kernel/core/ $(BMS_CHIPS:%=kernel/chips/%/)
endif
