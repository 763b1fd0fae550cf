/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The protocol of /dev/bms-bridge, between the test-only bus controllers and
 * the simulator process. One single-threaded process opens the device.
 *
 * read() returns as many whole struct bms_bridge_request as are waiting and
 * fit, oldest first. poll() and O_NONBLOCK work. write() takes one or more
 * whole struct bms_bridge_reply. A process that polls or reads the device is
 * never frozen, so it still answers while drivers suspend and resume.
 *
 * Times are CLOCK_BOOTTIME. A request may be a little older than the reader's
 * own clock, so drain the device before acting on anything else. The bridge
 * spends a transfer's wire time after the reply: the simulator never sleeps.
 */
#ifndef BMS_BRIDGE_H
#define BMS_BRIDGE_H

#include <linux/types.h>

#define BMS_BRIDGE_DEVICE	"/dev/bms-bridge"
#define BMS_BRIDGE_MAX_DATA	512
#define BMS_BRIDGE_MAX_MESSAGES	4
#define BMS_BRIDGE_CHIP_SELECTS	8
#define BMS_BRIDGE_LINES	32
#define BMS_BRIDGE_ADC_CHANNELS	16

enum bms_bridge_kind {
	/*
	 * Needs a reply. One transfer from START to STOP, with a repeated
	 * START between its @messages. @data holds all of them end to end,
	 * with zeroes in the place of those that read. The reply's @data has
	 * the same layout, with the reads filled in. A byte takes 9 clocks.
	 */
	BMS_BRIDGE_I2C_TRANSFER = 1,
	/*
	 * An SPI frame is SELECT, any number of DATA (none for a bare pulse)
	 * and RELEASE, each for chip select @index. The kernel's SPI core
	 * really waits for every delay that the driver asks for, so setup,
	 * hold and gap are differences between @time_ns. Only DATA needs a
	 * reply, whose @data is the @length bytes on MISO. A byte takes 8
	 * clocks. SELECT is delivered along with the request that follows it.
	 */
	BMS_BRIDGE_SPI_SELECT,
	BMS_BRIDGE_SPI_DATA,
	BMS_BRIDGE_SPI_RELEASE,
	/*
	 * No reply. The host drives line @index to the physical @level, or
	 * lets go of it. Lines that are already driven are reported on open().
	 */
	BMS_BRIDGE_GPIO_OUTPUT,
	/* Needs a reply, with @microvolts, for ADC channel @index. */
	BMS_BRIDGE_ADC_READ,
	/*
	 * Only from the simulator, at any time: sets the physical @level of
	 * input line @index. Lines start high. With @pulse_ns the line goes
	 * back to the opposite level by itself after that long.
	 */
	BMS_BRIDGE_GPIO_INPUT,
	/*
	 * Needs a reply. The computer is about to stand still until @until_ns,
	 * and the simulator with it, which therefore works that time out now.
	 * It stops at the first edge that wakes the computer, and then sets
	 * @woken. The reply's @time_ns is as far as it has come.
	 */
	BMS_BRIDGE_SUSPEND,
	/* Only from the simulator: @index is the quirks that hold from now on. */
	BMS_BRIDGE_QUIRKS,
	/*
	 * Only from the simulator: the computer has been without power. Lines
	 * that no driver holds float, and the others are reported again.
	 */
	BMS_BRIDGE_POWER_ON,
};

enum bms_bridge_quirk {
	BMS_BRIDGE_NO_CLOCK_STRETCHING = 1,
	BMS_BRIDGE_MOSI_IDLE_SELECTABLE = 2,
	BMS_BRIDGE_NO_ADC_SCALE = 4,
};

enum bms_bridge_level {
	BMS_BRIDGE_LOW,
	BMS_BRIDGE_HIGH,
	BMS_BRIDGE_FLOATING,	/* only in GPIO_OUTPUT */
};

enum bms_bridge_status {
	BMS_BRIDGE_OK,
	/* I2C, at @nack_at: -ENXIO for an address byte, otherwise -EREMOTEIO */
	BMS_BRIDGE_NACK,
	/* -ETIMEDOUT, after @stretch_ns or, when that is 0, after 35 ms */
	BMS_BRIDGE_TIMEOUT,
	/* -EIO */
	BMS_BRIDGE_FAILED,
};

struct bms_bridge_i2c_message {
	__u8 address;		/* 7 bits */
	__u8 is_read;
	__u16 length;
};

struct bms_bridge_request {
	__u32 kind;
	__u32 id;		/* 0 when no reply is wanted */
	__u64 time_ns;		/* of the edge, or of a transfer's first clock */
	__u64 until_ns;
	__u32 wake_rising;	/* a bit for each line */
	__u32 wake_falling;
	__u32 index;		/* chip select, line or ADC channel */
	__u32 level;
	__u32 rate_hz;		/* I2C and SPI clock */
	__u32 spi_mode;		/* SPI_CPHA and so on, of linux/spi/spi.h */
	__u32 length;		/* bytes in @data */
	__u32 message_count;
	struct bms_bridge_i2c_message messages[BMS_BRIDGE_MAX_MESSAGES];
	__u8 data[BMS_BRIDGE_MAX_DATA];
};

struct bms_bridge_reply {
	__u32 kind;		/* the request's, or GPIO_INPUT */
	__u32 id;		/* the request's */
	__u64 time_ns;
	__u32 woken;
	__u32 status;
	__u32 nack_at;		/* counts from 0 on the wire, address bytes too */
	__u32 stretch_ns;	/* added to the wire time */
	__s32 microvolts;
	__u32 index;
	__u32 level;
	__u32 pulse_ns;
	__u8 data[BMS_BRIDGE_MAX_DATA];
};

#endif
