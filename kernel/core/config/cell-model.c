// SPDX-License-Identifier: GPL-2.0-only
#include <linux/device.h>
#include <linux/math64.h>
#include <linux/power_supply.h>
#include <linux/property.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "cell-model.h"

#define MAX_OCV_ROWS	BMS_MODEL_OCV_POINTS

static_assert(BMS_METER_UNKNOWN == BMS_UNKNOWN);

struct ocv_tables {
	s32 temps_c[POWER_SUPPLY_OCV_TEMP_MAX];
	struct bms_ocv_table tables[POWER_SUPPLY_OCV_TEMP_MAX];
	struct bms_ocv_row rows[POWER_SUPPLY_OCV_TEMP_MAX][MAX_OCV_ROWS];
};

static int read_chemistry(struct device *dev, int technology, struct bms_gauge_setup *setup)
{
	const char *name;
	int index;

	if (device_property_read_string(dev, "cell-chemistry", &name)) {
		setup->chemistry = technology == POWER_SUPPLY_TECHNOLOGY_LiFe ?
				   BMS_CHEMISTRY_LFP : BMS_CHEMISTRY_NMC;
		return 0;
	}

	index = match_string(bms_chemistry_names, BMS_CHEMISTRY_COUNT, name);
	if (index < 0)
		return dev_err_probe(dev, -EINVAL, "cell-chemistry must be lfp, nmc or nca\n");
	setup->chemistry = index;
	return 0;
}

static int read_fitted_model(struct device *dev, struct bms_gauge_setup *setup)
{
	const char *problem = "it has the wrong length";

	if (device_property_count_u16(dev, "cell-model") == BMS_MODEL_WORDS &&
	    !device_property_read_u16_array(dev, "cell-model", (u16 *)&setup->model,
					    BMS_MODEL_WORDS))
		problem = bms_model_check(&setup->model);
	if (problem)
		return dev_err_probe(dev, -EINVAL,
				     "cell-model is not as bmsctl gauge fit writes it: %s\n",
				     problem);

	setup->source = BMS_SOURCE_DEVICE_TREE;
	return 0;
}

static int read_ocv_table(struct bms *bms, const struct fwnode_handle *node,
			  struct ocv_tables *ocv, unsigned int index)
{
	char name[32];
	int count;

	snprintf(name, sizeof(name), "ocv-capacity-table-%u", index);
	count = fwnode_property_count_u32(node, name);
	if (count < 4 || count > 2 * MAX_OCV_ROWS || count % 2)
		return dev_err_probe(bms->dev, -EINVAL,
				     "%pfw: %s must hold 2 to %d pairs of microvolts and percent\n",
				     node, name, MAX_OCV_ROWS);

	ocv->tables[index] = (struct bms_ocv_table){
		.temp_c = ocv->temps_c[index],
		.row_count = count / 2,
		.rows = ocv->rows[index],
	};
	return fwnode_property_read_u32_array(node, name, (u32 *)ocv->rows[index], count);
}

static int read_ocv_tables(struct bms *bms, const struct fwnode_handle *node,
			   struct bms_gauge_setup *setup)
{
	int count = fwnode_property_count_u32(node, "ocv-capacity-celsius");
	struct ocv_tables *ocv __free(kfree) = kzalloc(sizeof(*ocv), GFP_KERNEL);
	const char *problem;
	int ret = 0;

	if (!ocv)
		return -ENOMEM;
	if (count > POWER_SUPPLY_OCV_TEMP_MAX)
		return dev_err_probe(bms->dev, -EINVAL,
				     "%pfw: ocv-capacity-celsius must hold 1 to %d temperatures\n",
				     node, POWER_SUPPLY_OCV_TEMP_MAX);
	if (count > 0)
		ret = fwnode_property_read_u32_array(node, "ocv-capacity-celsius",
						     (u32 *)ocv->temps_c, count);
	else
		count = 1;

	for (int i = 0; i < count && !ret; i++)
		ret = read_ocv_table(bms, node, ocv, i);
	if (ret)
		return ret;

	problem = bms_model_use_ocv(&setup->model, ocv->tables, count, bms->chip.cell_count);
	if (problem)
		return dev_err_probe(bms->dev, -EINVAL, "%pfw: ocv-capacity-table: %s\n", node,
				     problem);

	setup->source = BMS_SOURCE_OCV_TABLE;
	return 0;
}

static int read_model(struct bms *bms, const struct bms_battery *battery,
		      struct bms_gauge_setup *setup)
{
	u32 resistance_uohm;

	if (device_property_present(bms->dev, "cell-model"))
		return read_fitted_model(bms->dev, setup);

	bms_model_builtin(&setup->model, setup->chemistry);
	if (!fwnode_property_read_u32(battery->node, "factory-internal-resistance-micro-ohms",
				      &resistance_uohm) && resistance_uohm) {
		u64 drop_uv = div_u64(mul_u32_u32(resistance_uohm, battery->capacity_uah),
				      1000000 * bms->chip.cell_count);

		bms_model_use_resistance(&setup->model,
					 bms_q_from(min_t(u64, drop_uv, S32_MAX), 1000));
	}
	if (fwnode_property_present(battery->node, "ocv-capacity-table-0"))
		return read_ocv_tables(bms, battery->node, setup);
	return 0;
}

static s32 per_cell(const struct bms *bms, s32 pack_uv)
{
	return pack_uv == BMS_UNKNOWN ? BMS_UNKNOWN : pack_uv / (s32)bms->chip.cell_count;
}

int bms_read_gauge_setup(struct bms *bms, const struct bms_battery *battery,
			 struct bms_gauge_setup *setup)
{
	u32 taper_ua = 0;
	int ret;

	ret = bms_property_read_optional(bms->dev, battery->node, "charge-term-current-microamp", 0,
					 S32_MAX, &taper_ua);
	if (ret)
		return ret;

	setup->config = (struct bms_meter_config) {
		.capacity_uah = battery->capacity_uah,
		.min_cell_uv = per_cell(bms, battery->voltage_min_uv),
		.max_cell_uv = per_cell(bms, battery->voltage_max_uv),
		.taper_ua = taper_ua ?: BMS_UNKNOWN,
	};

	return read_chemistry(bms->dev, battery->technology, setup) ?:
	       read_model(bms, battery, setup);
}
