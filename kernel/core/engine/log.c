// SPDX-License-Identifier: GPL-2.0-only
/* What a pack leaves behind for a bug report: messages, bus counts and traces. */
#include <linux/export.h>
#include <linux/ratelimit.h>

#include "log.h"
#include "pack.h"

#define CREATE_TRACE_POINTS
#include "trace.h"

#define BMS_LOG_INTERVAL	(300 * HZ)
#define BMS_LOG_BURST		30

void bms_log_init(struct bms *bms)
{
	struct ratelimit_state *limit = &to_bms_pack(bms)->log_limit;

	ratelimit_state_init(limit, BMS_LOG_INTERVAL, BMS_LOG_BURST);
	ratelimit_set_flags(limit, RATELIMIT_MSG_ON_RELEASE);
}

static unsigned int bms_chip_of(const struct bms_chip *chip, enum bms_subject subject,
				unsigned int number)
{
	unsigned int address = 0;

	if (subject == BMS_CHIP)
		return number;
	if (subject == BMS_TEMP)
		return (number - 1) / (chip->temps_per_chip ?: BMS_MAX_TEMPS);

	while (address < chip->chain_length - 1 && number > chip->chain_cells[address])
		number -= chip->chain_cells[address++];

	return address;
}

int bms_format_fault(const struct bms_chip *chip, const struct bms_faults *faults,
		     enum bms_fault fault, char *buf, size_t size)
{
	enum bms_subject subject = bms_fault_info[fault].subject;
	const unsigned long *where = faults->where[fault];
	DECLARE_BITMAP(chips, BMS_WHERE_BITS) = { };
	unsigned int number;
	int length;

	length = scnprintf(buf, size, "%s", bms_fault_info[fault].name);
	if (subject == BMS_CURRENT || bitmap_empty(where, BMS_WHERE_BITS))
		return length;

	if (subject != BMS_CHIP)
		length += scnprintf(buf + length, size - length, " %s=%*pbl",
				    subject == BMS_CELL ? "cells" : "temps", BMS_WHERE_BITS, where);

	if (!chip->chain_length)
		return length;

	for_each_set_bit(number, where, BMS_WHERE_BITS)
		__set_bit(bms_chip_of(chip, subject, number), chips);

	return length + scnprintf(buf + length, size - length, " chips=%*pbl", BMS_WHERE_BITS,
				  chips);
}

/**
 * bms_warn() - log something that can recur. All of a pack's messages share one rate limit.
 * @bms: the pack
 * @format: as for printk()
 * @...: its arguments
 */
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
EXPORT_SYMBOL_NS_GPL(bms_warn, "BMS");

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

	atomic_long_inc(&pack->counters.bus_transfers);
	if (result == -EBADMSG) {
		atomic_long_inc(&pack->counters.bus_checksum_errors);
	} else if (result) {
		atomic_long_inc(&pack->counters.bus_errors);
		rx_len = 0;
	}

	/* Not even an empty copy may be from NULL. */
	trace_bms_transfer(bms->dev, tx, tx_len, rx ?: tx, rx_len, result);
}
EXPORT_SYMBOL_NS_GPL(bms_record_transfer, "BMS");
