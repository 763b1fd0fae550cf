// SPDX-License-Identifier: GPL-2.0-only
/* The JW3370's SPI frames: timing, sums and retries. */
#include <linux/delay.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "jw3370.h"

#define JW3370_MAX_RATE_HZ	1000000
#define JW3370_SLOW_DIVIDER	10	/* for a chip that sleeps or has lost its address */
#define JW3370_TRIES		4
#define JW3370_WRITE_COPIES	2
#define JW3370_NOISY_MS		60000

/* t5, t6 and t7 */
#define JW3370_SELECT_GAP_US	5
#define JW3370_SELECT_EDGE_US	3
#define JW3370_SLOW_GAP_US	125
#define JW3370_SLOW_EDGE_US	75

#define JW3370_SHIP_WAKE_US	40000	/* t_/CSB is up to 30 ms */
#define JW3370_TEMPS_HOLD_US	(103 * JW3370_CONVERSION_US)

static void jw3370_raise_delay(struct spi_delay *delay, u16 min_us)
{
	if (spi_delay_to_ns(delay, NULL) < (int)(min_us * NSEC_PER_USEC))
		*delay = (struct spi_delay) { .value = min_us, .unit = SPI_DELAY_UNIT_USECS };
}

int jw3370_bus_init(struct jw3370 *jw)
{
	struct spi_device *spi = jw->spi;

	/* A chain draws current for as long as MOSI is low. */
	spi->mode &= ~SPI_MOSI_IDLE_HIGH;
	spi->mode |= SPI_MODE_3 | (spi->controller->mode_bits & SPI_MOSI_IDLE_HIGH);
	spi->max_speed_hz = min_not_zero(spi->max_speed_hz, (u32)JW3370_MAX_RATE_HZ);
	jw3370_raise_delay(&spi->cs_setup, JW3370_SELECT_EDGE_US);
	jw3370_raise_delay(&spi->cs_hold, JW3370_SELECT_EDGE_US);
	jw3370_raise_delay(&spi->cs_inactive, JW3370_SELECT_GAP_US);

	return spi_setup(spi);
}

/* Selects the chain, waits @lead_us and exchanges @size bytes of jw->tx and jw->rx. */
static int jw3370_transfer(struct jw3370 *jw, size_t size, u32 lead_us, bool slow)
{
	u32 rate_hz = jw->spi->max_speed_hz;
	struct spi_transfer *transfers = jw->transfers;
	unsigned int end = size ? 3 : 2;
	unsigned int first;

	memset(jw->transfers, 0, sizeof(jw->transfers));
	if (slow || !jw->ready) {
		rate_hz = max(rate_hz / JW3370_SLOW_DIVIDER, jw->spi->controller->min_speed_hz);
		lead_us = max_t(u32, lead_us, JW3370_SLOW_EDGE_US);
		transfers[2].delay.value = JW3370_SLOW_EDGE_US;
		transfers[2].delay.unit = SPI_DELAY_UNIT_USECS;
		fsleep(JW3370_SLOW_GAP_US);
	}

	/* One transfer's delay ends at 65 ms. */
	first = lead_us ? 0 : 2;
	transfers[0].delay = (struct spi_delay) { lead_us / 2, SPI_DELAY_UNIT_USECS };
	transfers[1].delay = (struct spi_delay) { lead_us - lead_us / 2, SPI_DELAY_UNIT_USECS };
	transfers[2].tx_buf = jw->tx;
	transfers[2].rx_buf = jw->rx;
	transfers[2].len = size;
	transfers[2].speed_hz = rate_hz;

	return spi_sync_transfer(jw->spi, transfers + first, end - first);
}

/* Nothing acknowledges a write, so each is sent twice. Without data, it is the command alone. */
int jw3370_write(struct jw3370 *jw, unsigned int address, enum jw3370_code code, const u8 *data,
		 size_t size)
{
	size_t frame_size = size ? JW3370_FRAME_SIZE(size) : 1;
	unsigned int sent = 0, failed = 0;
	int ret;

	jw->tx[0] = jw3370_command(address, code);
	if (size) {
		memcpy(jw->tx + 1, data, size);
		jw->tx[size + 1] = jw3370_sum(data, size);
	}

	do {
		ret = jw3370_transfer(jw, frame_size, 0, false);
		bms_record_transfer(jw->bms, jw->tx, frame_size, NULL, 0, ret);
	} while (ret ? ++failed < JW3370_TRIES : ++sent < JW3370_WRITE_COPIES);

	if (ret)
		jw->silent_address = address == JW3370_BROADCAST ? 0 : address;

	return ret;
}

int jw3370_broadcast(struct jw3370 *jw, enum jw3370_broadcast_code code)
{
	return jw3370_write(jw, JW3370_BROADCAST, (unsigned int)code, NULL, 0);
}

int jw3370_write_switches(struct jw3370 *jw, unsigned int address, u32 switches)
{
	u8 data[JW3370_SWITCHES_SIZE];

	jw3370_encode_switches(switches, data);

	return jw3370_write(jw, address, JW3370_WRITE_SWITCHES, data, sizeof(data));
}

/* Brings the upper chips from ship mode to sleep. */
int jw3370_pulse_select(struct jw3370 *jw)
{
	return jw3370_transfer(jw, 0, JW3370_SHIP_WAKE_US, true);
}

/* Leaves the data at jw->rx + 1. No reply of all ones or all zeros has a valid sum. */
static int jw3370_read(struct jw3370 *jw, unsigned int address, enum jw3370_code code, size_t size,
		       u32 lead_us)
{
	unsigned int try;
	int ret;

	/* MOSI idles high, where the chain draws no current. */
	memset(jw->tx, 0xff, JW3370_FRAME_SIZE(size));
	jw->tx[0] = jw3370_command(address, code);

	for (try = 0; try < JW3370_TRIES; try++) {
		ret = jw3370_transfer(jw, JW3370_FRAME_SIZE(size), lead_us, try > 1);
		if (!ret && jw->rx[size + 1] != jw3370_sum(jw->rx + 1, size))
			ret = -EBADMSG;
		bms_record_transfer(jw->bms, jw->tx, 1, jw->rx + 1, size + 1, ret);
		if (!ret)
			return 0;
	}

	jw->silent_address = address;

	return ret;
}

/* The sum misses bytes that swap, so a change counts only when two reads in a row agree on it. */
int jw3370_read_alarm(struct jw3370 *jw, struct jw3370_chip *chip)
{
	struct jw3370_alarm alarm, previous = chip->alarm;
	unsigned int reads;
	int ret;

	for (reads = 0; reads < 2 * JW3370_TRIES; reads++) {
		ret = jw3370_read(jw, chip->address, JW3370_READ_ALARM, JW3370_ALARM_SIZE, 0);
		if (ret)
			return ret;

		jw3370_decode_alarm(jw->rx + 1, &alarm);
		if (!memcmp(&alarm, &previous, sizeof(alarm))) {
			chip->alarm = alarm;
			return 0;
		}

		if (reads)
			jw->noisy_until = ktime_add_ms(ktime_get_boottime(), JW3370_NOISY_MS);
		previous = alarm;
	}

	jw->silent_address = chip->address;

	return -EBADMSG;
}

/* In a cascade, the TS values are good only after a long wait with the chain selected. */
int jw3370_read_voltages(struct jw3370 *jw, const struct jw3370_chip *chip, bool with_temps,
			 struct jw3370_voltages *voltages)
{
	int ret;

	ret = jw3370_read(jw, chip->address, JW3370_READ_VOLTAGES, JW3370_VOLTAGES_SIZE,
			  with_temps && jw->chip_count > 1 ? JW3370_TEMPS_HOLD_US : 0);
	if (!ret)
		jw3370_decode_voltages(jw->rx + 1, voltages);

	return ret;
}

int jw3370_read_current(struct jw3370 *jw, unsigned int address, struct jw3370_current *sense)
{
	int ret;

	ret = jw3370_read(jw, address, JW3370_READ_CURRENT, JW3370_CURRENT_SIZE, 0);
	if (!ret)
		jw3370_decode_current(jw->rx + 1, sense);

	return ret;
}
