// SPDX-License-Identifier: GPL-2.0-only
/* What a pack leaves behind for a bug report: messages, bus counts and traces. */
#include <linux/export.h>
#include <linux/ratelimit.h>

#include "pack.h"

#define CREATE_TRACE_POINTS
#include "trace.h"

void bms_warn(struct bms *bms, const char *format, ...)
{
	struct va_format message = { .fmt = format };
	va_list args;

	if (!__ratelimit(&to_bms_pack(bms)->log_limit))
		return;

	va_start(args, format);
	message.va = &args;
	dev_warn(bms->dev, "%pV", &message);
	va_end(args);
}
EXPORT_SYMBOL_GPL(bms_warn);

/**
 * bms_record_transfer() - count and trace one attempt on the bus
 * @bms: the pack
 * @tx: the bytes sent
 * @tx_len: their number
 * @rx: the bytes received
 * @rx_len: their number
 * @result: 0, -EBADMSG for a wrong checksum, or the bus's error
 */
void bms_record_transfer(struct bms *bms, const u8 *tx, size_t tx_len, const u8 *rx,
			 size_t rx_len, int result)
{
	struct bms_pack *pack = to_bms_pack(bms);

	atomic_long_inc(&pack->bus_transfers);
	if (result == -EBADMSG) {
		atomic_long_inc(&pack->bus_checksum_errors);
	} else if (result) {
		atomic_long_inc(&pack->bus_errors);
		rx_len = 0;
	}

	/* Not even an empty copy may be from NULL. */
	trace_bms_transfer(bms->dev, tx, tx_len, rx ?: tx, rx_len, result);
}
EXPORT_SYMBOL_GPL(bms_record_transfer);
