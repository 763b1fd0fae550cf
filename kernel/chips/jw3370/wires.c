// SPDX-License-Identifier: GPL-2.0-only
/*
 * The open-wire test. Its currents drag a loose input to the end of its range, so no sample is
 * taken meanwhile, and it ends before the chip's own voltage delays do.
 */
#include <linux/delay.h>
#include <linux/math.h>

#include "jw3370.h"

#define JW3370_WIRE_SCAN_MS	DIV_ROUND_UP(206 * JW3370_CONVERSION_US, 1000)
#define JW3370_WIRE_SETTLE_MS	100
#define JW3370_WIRE_MIN_CELL_UV	1500000	/* a lower cell is flagged whatever its wires */

/* With the delays' tolerance of a quarter and a step, these leave 256 ms. */
#define JW3370_WIRE_MIN_OV_DELAY_US	512000
#define JW3370_WIRE_MIN_UV_DELAY_US	1024000

bool jw3370_can_test_wires(const struct jw3370 *jw)
{
	return jw3370_delay_us(JW3370_OV, jw->settings[JW3370_OV]) >= JW3370_WIRE_MIN_OV_DELAY_US &&
	       jw3370_delay_us(JW3370_UV, jw->settings[JW3370_UV]) >= JW3370_WIRE_MIN_UV_DELAY_US;
}

static u16 jw3370_live_channels(const struct jw3370_voltages *voltages, u32 min_uv)
{
	unsigned int i;
	u16 live = 0;

	for (i = 0; i < JW3370_CHANNELS; i++)
		if (jw3370_adc_uv(voltages->channel[i]) >= min_uv)
			live |= BIT(i);

	return live;
}

/* Keeps in @suspects only the channels that this scan flags as well. */
static int jw3370_read_wire_result(struct jw3370 *jw, struct jw3370_chip *chip, u16 *suspects)
{
	u16 ends = BIT(jw3370_first_channel(chip)) | BIT(JW3370_CHANNELS - 1);
	struct jw3370_voltages during;
	int ret;

	ret = jw3370_read_alarm(jw, chip) ?: jw3370_read_voltages(jw, chip, false, &during);
	if (ret)
		return ret;

	if (!(chip->alarm.status & JW3370_ALARM_SCAN_DONE))
		return -EIO;

	/* The chip misses its two end wires. An open one empties its cell's reading. */
	ends &= ~jw3370_live_channels(&during, JW3370_WIRE_MIN_CELL_UV / 2);
	*suspects &= chip->alarm.open_wire | ends;

	return 0;
}

static int jw3370_scan_wires(struct jw3370 *jw, u16 *suspects)
{
	struct jw3370_chip *chip;
	int ret = 0;

	for (chip = jw->chips; chip < jw->chips_end; chip++)
		if (suspects[chip->address])
			ret = ret ?: jw3370_write_switches(jw, chip->address, JW3370_BALANCE_SET) ?:
			      jw3370_write_voltage_limits(jw, chip, JW3370_MODE_WIRE_SCAN);

	msleep(JW3370_WIRE_SCAN_MS);

	for (chip = jw->chips; chip < jw->chips_end; chip++) {
		int end_error;

		if (!suspects[chip->address])
			continue;

		ret = ret ?: jw3370_read_wire_result(jw, chip, &suspects[chip->address]);
		end_error = jw3370_write_voltage_limits(jw, chip, 0) ?:
			    jw3370_write_switches(jw, chip->address,
						  JW3370_BALANCE_SET | chip->balance);
		ret = ret ?: end_error;
	}

	msleep(JW3370_WIRE_SETTLE_MS);

	return ret ?: jw3370_clear_flags(jw);
}

/* Sets or ends BMS_FAULT_OPEN_WIRE. */
int jw3370_test_wires(struct jw3370 *jw)
{
	u16 suspects[JW3370_MAX_CHIPS];
	struct jw3370_chip *chip;
	bool any_suspect = false;
	int ret;

	if (!jw3370_can_test_wires(jw))
		return -EOPNOTSUPP;
	if (!jw->ready)
		return -EIO;

	for (chip = jw->chips; chip < jw->chips_end; chip++)
		suspects[chip->address] = jw3370_live_channels(&chip->voltages,
							       JW3370_WIRE_MIN_CELL_UV);

	/* The chip takes any cell that moves by 200 mV for a loose one, as a load step can. */
	ret = jw3370_scan_wires(jw, suspects);
	for (chip = jw->chips; chip < jw->chips_end; chip++)
		any_suspect |= suspects[chip->address];
	if (!ret && any_suspect)
		ret = jw3370_scan_wires(jw, suspects);

	/* Programming the chain again ends a scan that may still be running. */
	if (ret) {
		jw3370_start_chain(jw);
		return -EIO;
	}

	jw3370_release(jw, BMS_FAULT_OPEN_WIRE);
	for (chip = jw->chips; chip < jw->chips_end; chip++)
		jw3370_hold_cells(jw, chip, BMS_FAULT_OPEN_WIRE, suspects[chip->address]);

	return 0;
}
