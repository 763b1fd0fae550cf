# SPDX-License-Identifier: GPL-2.0-only
# Gives an image the drivers, and puts LINUX_BMS_RPI_OVERLAY where the firmware reads it.
IMAGE_INSTALL:append = " packagegroup-bms"

LINUX_BMS_RPI_DTBO = "${@d.getVar('LINUX_BMS_RPI_WORDS').split()[0]}.dtbo"

# wic
IMAGE_BOOT_FILES:append = " linux-bms/${LINUX_BMS_RPI_DTBO};overlays/${LINUX_BMS_RPI_DTBO}"
do_image_wic[depends] += "linux-bms-overlays:do_deploy"

# rpi-sdimg
DEPLOYPAYLOAD:append = " linux-bms/${LINUX_BMS_RPI_DTBO}:overlays/${LINUX_BMS_RPI_DTBO}"
RPI_SDIMG_EXTRA_DEPENDS:append = " linux-bms-overlays:do_deploy"

python linux_bms_warn_of_recommendations() {
    if d.getVar('NO_RECOMMENDATIONS') == '1':
        bb.warn("NO_RECOMMENDATIONS leaves out the module of the battery pack's bus. Add kernel-module-i2c-bcm2835, "
                "kernel-module-i2c-gpio or kernel-module-spi-bcm2835 to the image, unless it is there or built in.")
}
do_rootfs[prefuncs] += "linux_bms_warn_of_recommendations"
