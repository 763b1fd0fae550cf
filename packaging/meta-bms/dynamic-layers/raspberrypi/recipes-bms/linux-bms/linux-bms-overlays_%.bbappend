# SPDX-License-Identifier: GPL-2.0-only
do_compile:append:rpi() {
    if [ -n "${LINUX_BMS_RPI_WORDS}" ]; then
        problem=$(sh ${S}/packaging/overlays/check-parameters ${B} ${LINUX_BMS_RPI_WORDS} 2>&1) ||
            bbfatal "LINUX_BMS_RPI_OVERLAY: $problem"
    fi
}
