/* SPDX-License-Identifier: GPL-2.0-only */
/* What an SH367309 EEPROM image must satisfy. Also compiled on the host. */
#ifndef SH367309_EEPROM_CHECK_H
#define SH367309_EEPROM_CHECK_H

#include "codec.h"

/* The bytes that can be programmed: all but TR. */
#define SH367309_IMAGE_SIZE	SH367309_REG_TR

/* Bit N is set if byte N differs. */
u32 sh367309_image_diff(const u8 *old, const u8 *image);

/* Fills @order with the SH367309_IMAGE_SIZE registers, as they should be programmed. */
void sh367309_order_bytes(const u8 *old, const u8 *image, u8 *order);

/* These take images with TR, and return what is wrong, or NULL. */
const char *sh367309_check_fixed_bits(const u8 *old, const u8 *image);
const char *sh367309_check_thresholds(const u8 *image, const struct bms_ntc *ntc);

#endif /* SH367309_EEPROM_CHECK_H */
