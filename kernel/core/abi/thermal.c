// SPDX-License-Identifier: GPL-2.0-only
/* The thermistors as sensors of the device tree's thermal zones. */
#include <linux/property.h>
#include <linux/thermal.h>

#include "abi.h"

/* Sensor 0 is the hottest thermistor, and sensor N the one at input N. */
struct bms_thermal_sensor {
	struct bms *bms;
	int index;		/* among the thermistors, or -1 for the hottest */
};

static int bms_thermal_get_temp(struct thermal_zone_device *zone, int *temp_mc)
{
	const struct bms_thermal_sensor *sensor = thermal_zone_device_priv(zone);

	CLASS(bms_snapshot, snapshot)(sensor->bms);
	*temp_mc = sensor->index < 0 ? snapshot->readings.hottest_mc :
		   bms_subject_values(&snapshot->readings, BMS_TEMP)[sensor->index];

	/* Any other error would make the thermal core give the zone up during a bus outage. */
	return *temp_mc == BMS_UNKNOWN ? -EAGAIN : 0;
}

static const struct thermal_zone_device_ops bms_thermal_ops = {
	.get_temp = bms_thermal_get_temp,
};

int devm_bms_thermal_register(struct bms *bms)
{
	const struct bms_chip *chip = &bms->chip;
	struct bms_thermal_sensor *sensor;
	struct thermal_zone_device *zone;
	int index;

	if (!IS_ENABLED(CONFIG_THERMAL_OF) || !chip->temp_count ||
	    !device_property_present(bms->dev, "#thermal-sensor-cells"))
		return 0;

	sensor = devm_kcalloc(bms->dev, chip->temp_count + 1, sizeof(*sensor), GFP_KERNEL);
	if (!sensor)
		return -ENOMEM;

	for (index = -1; index < (int)chip->temp_count; index++, sensor++) {
		int id = index < 0 ? 0 : chip->temp_inputs[index];

		*sensor = (struct bms_thermal_sensor) { .bms = bms, .index = index };
		zone = devm_thermal_of_zone_register(bms->dev, id, sensor, &bms_thermal_ops);

		/* A faulty zone is no reason to leave the pack without its driver. */
		if (IS_ERR(zone) && PTR_ERR(zone) != -ENODEV)
			dev_err(bms->dev, "cannot register the thermal zone of sensor %d: %pe\n",
				id, zone);
	}

	return 0;
}
