# SPDX-License-Identifier: GPL-2.0-only
# Each parameter has a line of its own, because the firmware cuts long lines off.
python () {
    words = d.getVar('LINUX_BMS_RPI_WORDS').split()
    if words:
        d.appendVar('RPI_EXTRA_CONFIG', r'\n[all]\ndtoverlay=' + r'\ndtparam='.join(words))
}
