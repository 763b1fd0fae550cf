// SPDX-License-Identifier: GPL-2.0-only
/* The IIO device's readings that have no standard name. None can be written. */
#include <linux/device.h>
#include <linux/iio/sysfs.h>
#include <linux/jiffies.h>
#include <linux/sysfs.h>

#include "core/config/cross-check.h"
#include "core/engine/gauge.h"
#include "core/engine/log.h"
#include "abi.h"

#define BMS_ALARM_SILENT_MS	2000

static ssize_t bms_emit_known(char *buf, s32 value)
{
	return value == BMS_UNKNOWN ? -ENODATA : sysfs_emit(buf, "%d\n", value);
}

static ssize_t bms_emit_faults(const struct bms_chip *chip, const struct bms_faults *faults,
			       unsigned long mask, char *buf)
{
	unsigned int fault;
	int length = 0;

	mask &= faults->mask;
	for_each_set_bit(fault, &mask, BMS_FAULT_COUNT) {
		length += bms_format_fault(chip, faults, fault, buf + length, PAGE_SIZE - length);
		length += scnprintf(buf + length, PAGE_SIZE - length, "\n");
	}

	/* libiio takes an empty file for an error. */
	return length ?: scnprintf(buf, PAGE_SIZE, "\n");
}

static ssize_t faults_active_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	CLASS(bms_snapshot, snapshot)(iio_dev_to_bms(dev));

	if (!snapshot->readings.online && !snapshot->faults.active.mask)
		return -ENODATA;

	return bms_emit_faults(snapshot->readings.chip, &snapshot->faults.active, ~0UL, buf);
}
static DEVICE_ATTR_RO(faults_active);

static ssize_t faults_latched_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	CLASS(bms_snapshot, snapshot)(iio_dev_to_bms(dev));

	return bms_emit_faults(snapshot->readings.chip, &snapshot->faults.latched, ~0UL, buf);
}
static DEVICE_ATTR_RO(faults_latched);

static ssize_t faults_inherited_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	CLASS(bms_snapshot, snapshot)(iio_dev_to_bms(dev));

	return bms_emit_faults(snapshot->readings.chip, &snapshot->faults.latched,
			       snapshot->faults.inherited, buf);
}
static DEVICE_ATTR_RO(faults_inherited);

static ssize_t bms_fet_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	CLASS(bms_snapshot, snapshot)(iio_dev_to_bms(dev));

	if (!snapshot->readings.online)
		return -ENODATA;

	return sysfs_emit(buf, "%d\n", !!(snapshot->conducting & to_iio_dev_attr(attr)->address));
}

static IIO_DEVICE_ATTR(charge_fet, 0444, bms_fet_show, NULL, BMS_FET_CHARGE);
static IIO_DEVICE_ATTR(discharge_fet, 0444, bms_fet_show, NULL, BMS_FET_DISCHARGE);
static IIO_DEVICE_ATTR(precharge_fet, 0444, bms_fet_show, NULL, BMS_FET_PRECHARGE);
static IIO_DEVICE_ATTR(predischarge_fet, 0444, bms_fet_show, NULL, BMS_FET_PREDISCHARGE);

static ssize_t load_present_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	CLASS(bms_snapshot, snapshot)(iio_dev_to_bms(dev));

	return bms_emit_known(buf, snapshot->load_present);
}
static DEVICE_ATTR_RO(load_present);

static ssize_t charger_present_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	CLASS(bms_snapshot, snapshot)(iio_dev_to_bms(dev));

	return bms_emit_known(buf, snapshot->charger_present);
}
static DEVICE_ATTR_RO(charger_present);

static ssize_t pack_model_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%s\n", iio_dev_to_bms(dev)->chip.model);
}
static DEVICE_ATTR_RO(pack_model);

static ssize_t pack_status_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	static const char *const names[] = {
		[POWER_SUPPLY_STATUS_UNKNOWN] = "Unknown",
		[POWER_SUPPLY_STATUS_CHARGING] = "Charging",
		[POWER_SUPPLY_STATUS_DISCHARGING] = "Discharging",
		[POWER_SUPPLY_STATUS_NOT_CHARGING] = "Not charging",
		[POWER_SUPPLY_STATUS_FULL] = "Full",
	};
	struct bms *bms = iio_dev_to_bms(dev);

	return sysfs_emit(buf, "%s\n", names[bms_supply_value(bms, POWER_SUPPLY_PROP_STATUS)]);
}
static DEVICE_ATTR_RO(pack_status);

/* Not a table: on older kernels two of these are the same value. */
static const char *bms_health_name(int health)
{
	if (health == POWER_SUPPLY_HEALTH_DEAD)
		return "Dead";

	switch (health) {
	case POWER_SUPPLY_HEALTH_GOOD:
		return "Good";
	case POWER_SUPPLY_HEALTH_OVERHEAT:
		return "Overheat";
	case POWER_SUPPLY_HEALTH_COLD:
		return "Cold";
	case POWER_SUPPLY_HEALTH_OVERVOLTAGE:
		return "Over voltage";
	case POWER_SUPPLY_HEALTH_UNDERVOLTAGE:
		return "Under voltage";
	case POWER_SUPPLY_HEALTH_OVERCURRENT:
		return "Over current";
	case POWER_SUPPLY_HEALTH_WATCHDOG_TIMER_EXPIRE:
		return "Watchdog timer expire";
	case POWER_SUPPLY_HEALTH_UNSPEC_FAILURE:
		return "Unspecified failure";
	default:
		return "Unknown";
	}
}

static ssize_t pack_health_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct bms *bms = iio_dev_to_bms(dev);

	return sysfs_emit(buf, "%s\n",
			  bms_health_name(bms_supply_value(bms, POWER_SUPPLY_PROP_HEALTH)));
}
static DEVICE_ATTR_RO(pack_health);

static ssize_t bms_property_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return bms_emit_known(buf, bms_supply_value(iio_dev_to_bms(dev),
						    to_iio_dev_attr(attr)->address));
}

static IIO_DEVICE_ATTR(pack_capacity_percent, 0444, bms_property_show, NULL,
		       POWER_SUPPLY_PROP_CAPACITY);
static IIO_DEVICE_ATTR(pack_current_microamp, 0444, bms_property_show, NULL,
		       POWER_SUPPLY_PROP_CURRENT_NOW);

static ssize_t soc_percent_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	CLASS(bms_snapshot, snapshot)(iio_dev_to_bms(dev));
	s32 hundredths;

	if (!snapshot->gauged)
		return -ENODATA;

	hundredths = DIV_ROUND_CLOSEST(snapshot->gauge.soc_ppm, 100);

	return sysfs_emit(buf, "%d.%02d\n", hundredths / 100, hundredths % 100);
}
static DEVICE_ATTR_RO(soc_percent);

static ssize_t bms_envelope_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	CLASS(bms_snapshot, snapshot)(iio_dev_to_bms(dev));
	const s32 *limit = (const void *)&snapshot->envelope + to_iio_dev_attr(attr)->address;

	return bms_emit_known(buf, *limit);
}

static IIO_DEVICE_ATTR(charge_current_limit_microamp, 0444, bms_envelope_show, NULL,
		       offsetof(struct bms_envelope_limits, charge_ua));
static IIO_DEVICE_ATTR(discharge_current_limit_microamp, 0444, bms_envelope_show, NULL,
		       offsetof(struct bms_envelope_limits, discharge_ua));
static IIO_DEVICE_ATTR(charge_voltage_limit_microvolt, 0444, bms_envelope_show, NULL,
		       offsetof(struct bms_envelope_limits, charge_uv));

static ssize_t current_sign_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	static const char *const names[] = {
		[BMS_SIGN_UNTRIED] = "untried",
		[BMS_SIGN_RIGHT] = "right",
		[BMS_SIGN_DOUBTFUL] = "doubtful",
		[BMS_SIGN_REVERSED] = "reversed",
	};
	CLASS(bms_snapshot, snapshot)(iio_dev_to_bms(dev));

	return sysfs_emit(buf, "%s\n", names[snapshot->sign]);
}
static DEVICE_ATTR_RO(current_sign);

static ssize_t bms_throughput_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	CLASS(bms_snapshot, snapshot)(iio_dev_to_bms(dev));

	return sysfs_emit(buf, "%llu\n",
			  snapshot->throughput.total[to_iio_dev_attr(attr)->address]);
}

static IIO_DEVICE_ATTR(charge_in_microamp_hours, 0444, bms_throughput_show, NULL,
		       BMS_CHARGE_IN_UAH);
static IIO_DEVICE_ATTR(charge_out_microamp_hours, 0444, bms_throughput_show, NULL,
		       BMS_CHARGE_OUT_UAH);
static IIO_DEVICE_ATTR(energy_in_microwatt_hours, 0444, bms_throughput_show, NULL,
		       BMS_ENERGY_IN_UWH);
static IIO_DEVICE_ATTR(energy_out_microwatt_hours, 0444, bms_throughput_show, NULL,
		       BMS_ENERGY_OUT_UWH);

static ssize_t shunt_micro_ohms_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%u\n", iio_dev_to_bms(dev)->shunt_uohm);
}
static DEVICE_ATTR_RO(shunt_micro_ohms);

static ssize_t thermistor_ohms_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	const struct bms_ntc *ntc = iio_dev_to_bms(dev)->ntc;
	unsigned int i;
	int at = 0;

	for (i = 0; i < BMS_NTC_STEPS; i++)
		at += sysfs_emit_at(buf, at, "%u%c", ntc->ohm[i],
				    i + 1 < BMS_NTC_STEPS ? ' ' : '\n');

	return at;
}
static DEVICE_ATTR_RO(thermistor_ohms);

static ssize_t tree_warnings_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct bms *bms = iio_dev_to_bms(dev);
	struct bms_remarks all = { .text = buf, .omitted = bms->remarks.omitted };

	CLASS(bms_snapshot, snapshot)(bms);

	strscpy(buf, bms->remarks.text, BMS_REMARKS_SIZE);
	bms_cross_check_chip(&all, bms, bms_config(bms), &snapshot->thresholds.chip);

	return bms_remarks_show(&all, buf);
}
static DEVICE_ATTR_RO(tree_warnings);

static ssize_t chain_cells_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	const struct bms_chip *chip = &iio_dev_to_bms(dev)->chip;
	unsigned int i;
	int at = 0;

	for (i = 0; i < chip->chain_length; i++)
		at += sysfs_emit_at(buf, at, "%u%c", chip->chain_cells[i],
				    i + 1 < chip->chain_length ? ' ' : '\n');

	return at;
}
static DEVICE_ATTR_RO(chain_cells);

static ssize_t bms_counter_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	const void *counters = bms_counters(iio_dev_to_bms(dev));

	return sysfs_emit(buf, "%lu\n",
			  atomic_long_read(counters + to_iio_dev_attr(attr)->address));
}

static IIO_DEVICE_ATTR(bus_transfers, 0444, bms_counter_show, NULL,
		       offsetof(struct bms_counters, bus_transfers));
static IIO_DEVICE_ATTR(bus_errors, 0444, bms_counter_show, NULL,
		       offsetof(struct bms_counters, bus_errors));
static IIO_DEVICE_ATTR(bus_checksum_errors, 0444, bms_counter_show, NULL,
		       offsetof(struct bms_counters, bus_checksum_errors));

static ssize_t alarm_state_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct bms *bms = iio_dev_to_bms(dev);
	unsigned long quiet = jiffies - atomic_long_read(&bms_counters(bms)->last_alarm_jiffies);

	if (bms->chip.irq <= 0)
		return sysfs_emit(buf, "polled\n");

	/* It is the converters that pulse it. */
	if ((bms->chip.features & BMS_ALARM_PULSES) &&
	    bms_supply_value(bms, POWER_SUPPLY_PROP_VOLTAGE_NOW) != BMS_UNKNOWN &&
	    quiet > msecs_to_jiffies(BMS_ALARM_SILENT_MS))
		return sysfs_emit(buf, "silent\n");

	return sysfs_emit(buf, "wired\n");
}
static DEVICE_ATTR_RO(alarm_state);

static ssize_t alarm_interrupts_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct bms *bms = iio_dev_to_bms(dev);

	return sysfs_emit(buf, "%lu\n", atomic_long_read(&bms_counters(bms)->alarms));
}
static DEVICE_ATTR_RO(alarm_interrupts);

static struct attribute *bms_status_attrs[] = {
	&dev_attr_faults_active.attr,
	&dev_attr_faults_latched.attr,
	&dev_attr_faults_inherited.attr,
	&iio_dev_attr_charge_fet.dev_attr.attr,
	&iio_dev_attr_discharge_fet.dev_attr.attr,
	&iio_dev_attr_precharge_fet.dev_attr.attr,
	&iio_dev_attr_predischarge_fet.dev_attr.attr,
	&dev_attr_load_present.attr,
	&dev_attr_charger_present.attr,
	&dev_attr_pack_model.attr,
	&dev_attr_pack_status.attr,
	&dev_attr_pack_health.attr,
	&iio_dev_attr_pack_capacity_percent.dev_attr.attr,
	&iio_dev_attr_pack_current_microamp.dev_attr.attr,
	&dev_attr_soc_percent.attr,
	&iio_dev_attr_charge_current_limit_microamp.dev_attr.attr,
	&iio_dev_attr_discharge_current_limit_microamp.dev_attr.attr,
	&iio_dev_attr_charge_voltage_limit_microvolt.dev_attr.attr,
	&bms_settings_attr.attr,
	&dev_attr_current_sign.attr,
	&iio_dev_attr_charge_in_microamp_hours.dev_attr.attr,
	&iio_dev_attr_charge_out_microamp_hours.dev_attr.attr,
	&iio_dev_attr_energy_in_microwatt_hours.dev_attr.attr,
	&iio_dev_attr_energy_out_microwatt_hours.dev_attr.attr,
	&dev_attr_shunt_micro_ohms.attr,
	&dev_attr_thermistor_ohms.attr,
	&dev_attr_tree_warnings.attr,
	&dev_attr_chain_cells.attr,
	&iio_dev_attr_bus_transfers.dev_attr.attr,
	&iio_dev_attr_bus_errors.dev_attr.attr,
	&iio_dev_attr_bus_checksum_errors.dev_attr.attr,
	&dev_attr_alarm_state.attr,
	&dev_attr_alarm_interrupts.attr,
	NULL
};

static bool bms_offers_status(struct bms *bms, struct device_attribute *attr)
{
	const struct bms_chip *chip = &bms->chip;

	if (attr->show == bms_fet_show)
		return chip->fets & to_iio_dev_attr(attr)->address;
	if (attr->show == bms_counter_show)
		return atomic_long_read(&bms_counters(bms)->bus_transfers);
	if (attr == &dev_attr_load_present || attr == &dev_attr_charger_present)
		return chip->features & BMS_DETECTS_LOAD;
	if (attr == &iio_dev_attr_pack_capacity_percent.dev_attr || attr == &dev_attr_soc_percent ||
	    attr->show == bms_envelope_show)
		return bms_has_gauge(bms);
	if (attr == &iio_dev_attr_pack_current_microamp.dev_attr)
		return chip->current_count;
	if (attr == &dev_attr_current_sign)
		return chip->current_count && bms_measured_cells(chip);
	if (attr->show == bms_throughput_show)
		return chip->current_count;
	if (attr == &dev_attr_shunt_micro_ohms)
		return bms->shunt_uohm;
	if (attr == &dev_attr_thermistor_ohms)
		return bms->ntc != &bms_ntc_103at;
	if (attr == &dev_attr_chain_cells)
		return chip->chain_length;

	return true;
}

static umode_t bms_status_attr_visible(struct kobject *kobj, struct attribute *attr, int index)
{
	struct device_attribute *dev_attr = container_of(attr, struct device_attribute, attr);

	return bms_offers_status(iio_dev_to_bms(kobj_to_dev(kobj)), dev_attr) ? attr->mode : 0;
}

const struct attribute_group bms_status_group = {
	.attrs = bms_status_attrs,
	.is_visible = bms_status_attr_visible,
};
