# SPDX-License-Identifier: GPL-2.0-only
# The Pi's kernel has its bus controllers as modules, which a minimal image lacks.
RRECOMMENDS:${PN}:append:rpi = " kernel-module-i2c-bcm2835 kernel-module-i2c-gpio kernel-module-spi-bcm2835"
RRECOMMENDS:${PN}:append:raspberrypi5 = " kernel-module-i2c-designware-platform kernel-module-spi-dw-mmio"
