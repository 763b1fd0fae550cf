// SPDX-License-Identifier: GPL-2.0-only
/* The thresholds that the part number, the shunt and the delay capacitors fix. */

#include <linux/math64.h>
#include <linux/property.h>
#include <linux/time64.h>
#include <linux/units.h>

#include "jw331x.h"

/* "Features": every delay is at least 0.1 s. */
#define JW3312_MIN_DELAY_PF	2000
#define JW3312_MAX_OVT_PF	100000
#define JW3312_MAX_UVT_PF	60000
#define JW3312_MAX_DOIT_PF	40000

static void jw331x_set_limit(struct jw331x *chip, enum bms_fault fault, s64 trip, s64 release,
			     u32 delay_us)
{
	chip->settings.limits[fault] = (struct bms_limit) {
		.trip = trip,
		.release = release,
		.delay_us = delay_us ? (s64)delay_us : BMS_UNKNOWN,
	};
}

static void jw331x_set_current_limit(struct jw331x *chip, enum bms_fault fault, u16 sense_mv,
				     u32 delay_us)
{
	u32 shunt_uohm = chip->bms->shunt_uohm;
	s64 trip_ua = shunt_uohm ? div_s64((s64)sense_mv * NANO, shunt_uohm) : BMS_UNKNOWN;

	if (sense_mv)
		jw331x_set_limit(chip, fault, trip_ua, BMS_UNKNOWN, delay_us);
}

static void jw331x_set_temperature_limit(struct jw331x *chip, enum bms_fault fault, int trip_c,
					 int release_offset_c)
{
	const struct bms_ntc *ntc = chip->bms->ntc;
	int release_c = trip_c + release_offset_c;

	jw331x_set_limit(chip, fault, bms_ntc_from_103at(ntc, trip_c * MILLIDEGREE_PER_DEGREE),
			 bms_ntc_from_103at(ntc, release_c * MILLIDEGREE_PER_DEGREE),
			 chip->variant->family->temperature_delay_ms * USEC_PER_MSEC);
}

/* A delay that is fixed, or else that of a capacitor. It is 0 if the node does not give that. */
static int jw331x_read_delay(struct bms *bms, u16 fixed_ms, const char *capacitor, u32 max_pf,
			     u32 *delay_us)
{
	struct device *dev = bms->dev;
	u32 picofarads = 0;
	int ret;

	if (fixed_ms) {
		if (device_property_present(dev, capacitor))
			bms_remark(&bms->remarks, BMS_UNUSED, dev_fwnode(dev),
				   "%s is ignored: this part's delay is fixed", capacitor);
		*delay_us = fixed_ms * USEC_PER_MSEC;
		return 0;
	}

	ret = bms_property_read_optional(dev, dev_fwnode(dev), capacitor, JW3312_MIN_DELAY_PF,
					 max_pf, &picofarads);
	*delay_us = jw3312_delay_us(picofarads);

	return ret;
}

int jw331x_describe_limits(struct jw331x *chip)
{
	const struct jw331x_variant *variant = chip->variant;
	const struct jw331x_family *family = variant->family;
	u32 overvoltage_us, undervoltage_us, overcurrent_us;
	struct bms *bms = chip->bms;
	int ret;

	ret = jw331x_read_delay(bms, family->voltage_delay_ms, "joulwatt,ovt-picofarads",
				JW3312_MAX_OVT_PF, &overvoltage_us);
	if (ret)
		return ret;

	ret = jw331x_read_delay(bms, family->voltage_delay_ms, "joulwatt,uvt-picofarads",
				JW3312_MAX_UVT_PF, &undervoltage_us);
	if (ret)
		return ret;

	ret = jw331x_read_delay(bms, variant->overcurrent1_delay_ms, "joulwatt,doit-picofarads",
				JW3312_MAX_DOIT_PF, &overcurrent_us);
	if (ret)
		return ret;

	bms_settings_init(&chip->settings);
	chip->settings.cell_count = chip->bms->chip.cell_count;
	chip->settings.balance_control = family->balances ? BMS_BALANCE_BY_CHIP
							  : BMS_BALANCE_BY_NOBODY;

	jw331x_set_limit(chip, BMS_FAULT_OVERVOLTAGE, variant->overvoltage_mv * MILLI,
			 variant->overvoltage_release_mv * MILLI, overvoltage_us);
	jw331x_set_limit(chip, BMS_FAULT_UNDERVOLTAGE, variant->undervoltage_mv * MILLI,
			 variant->undervoltage_release_mv * MILLI, undervoltage_us);

	jw331x_set_current_limit(chip, BMS_FAULT_CHARGE_OVERCURRENT, variant->charge_overcurrent_mv,
				 family->charge_overcurrent_delay_ms * USEC_PER_MSEC);
	jw331x_set_current_limit(chip, BMS_FAULT_DISCHARGE_OVERCURRENT, variant->overcurrent1_mv,
				 overcurrent_us);
	jw331x_set_current_limit(chip, BMS_FAULT_DISCHARGE_OVERCURRENT2, variant->overcurrent2_mv,
				 jw331x_overcurrent2_delay_us(overcurrent_us));
	jw331x_set_current_limit(chip, BMS_FAULT_SHORT_CIRCUIT, variant->short_circuit_mv,
				 JW331X_SHORT_CIRCUIT_DELAY_US);

	jw331x_set_temperature_limit(chip, BMS_FAULT_CHARGE_OVERTEMPERATURE, JW331X_CHARGE_HOT_C,
				     -JW331X_CHARGE_HYSTERESIS_C);
	jw331x_set_temperature_limit(chip, BMS_FAULT_CHARGE_UNDERTEMPERATURE, family->charge_cold_c,
				     JW331X_CHARGE_HYSTERESIS_C);
	jw331x_set_temperature_limit(chip, BMS_FAULT_DISCHARGE_OVERTEMPERATURE,
				     JW331X_DISCHARGE_HOT_C, -JW331X_DISCHARGE_HYSTERESIS_C);
	jw331x_set_temperature_limit(chip, BMS_FAULT_DISCHARGE_UNDERTEMPERATURE,
				     JW331X_DISCHARGE_COLD_C, JW331X_DISCHARGE_HYSTERESIS_C);

	bms_set_settings(chip->bms, &chip->settings);

	return 0;
}
