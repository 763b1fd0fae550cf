/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef BMS_PORTABLE_CRC8_H
#define BMS_PORTABLE_CRC8_H

#include <linux/types.h>

#define DECLARE_CRC8_TABLE(table) static u8 table[256]

static inline void crc8_populate_msb(u8 *table, u8 polynomial)
{
	unsigned int byte, bit;

	for (byte = 0; byte < 256; byte++) {
		u8 crc = byte;

		for (bit = 0; bit < 8; bit++)
			crc = (crc << 1) ^ (crc & 0x80 ? polynomial : 0);
		table[byte] = crc;
	}
}

static inline u8 crc8(const u8 *table, const u8 *data, size_t length, u8 crc)
{
	while (length--)
		crc = table[crc ^ *data++];

	return crc;
}

#endif
