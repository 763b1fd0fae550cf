// SPDX-License-Identifier: GPL-2.0-only
#include <linux/overflow.h>
#include <linux/random.h>
#include <linux/string.h>

#include "charger.h"
#include "gauge.h"
#include "pack.h"

static void bms_gauge_start_afresh(struct bms *bms, struct bms_gauge *gauge)
{
	bms_meter_init(&gauge->meter, &gauge->setup.config, &gauge->setup.model, gauge->cells,
		       bms_measured_cells(&bms->chip));

	/* A state of format 1 has a lineage of 0. */
	gauge->meter.lineage = get_random_u32() | 1;
}

/* Only a pack that measures its cells, and whose battery node gives a capacity, has a gauge. */
int devm_bms_gauge_create(struct bms *bms)
{
	unsigned int cell_count = bms_measured_cells(&bms->chip);
	struct bms_pack *pack = to_bms_pack(bms);
	struct bms_gauge *gauge;
	int ret;

	if (!cell_count || pack->config.battery.capacity_uah == BMS_UNKNOWN)
		return 0;

	gauge = devm_kzalloc(bms->dev, struct_size(gauge, cells, cell_count), GFP_KERNEL);
	if (!gauge)
		return -ENOMEM;

	ret = devm_mutex_init(bms->dev, &gauge->lock) ?:
	      bms_read_gauge_setup(bms, &pack->config.battery, &gauge->setup);
	if (ret)
		return ret;

	bms_gauge_start_afresh(bms, gauge);
	pack->gauge = gauge;

	return 0;
}

void bms_gauge_feed(struct bms *bms, ktime_t now)
{
	struct bms_pack *pack = to_bms_pack(bms);
	const struct bms_limit *limits = pack->limits.in_force.effective;
	const struct bms_readings *readings = &pack->readings;
	struct bms_gauge *gauge = pack->gauge;
	struct bms_gauge_input input = {
		.cell_uv = readings->values,
		.current_ua = readings->current_ua,
		.temp_mc = readings->mean_mc,
		.direction = pack->flow.direction,
		.open_wire = pack->faults.active.mask & BIT(BMS_FAULT_OPEN_WIRE),
		.charger_done = bms_linked_charger_status(bms) == POWER_SUPPLY_STATUS_FULL,
		.overvoltage_uv = limits[BMS_FAULT_OVERVOLTAGE].trip,
		.undervoltage_uv = limits[BMS_FAULT_UNDERVOLTAGE].trip,
	};

	if (!gauge)
		return;

	input.after_gap = gauge->gap;
	gauge->live = readings->voltage_uv != BMS_UNKNOWN &&
		      (!bms->chip.current_count || readings->current_ua != BMS_UNKNOWN);
	gauge->gap = !gauge->live;
	if (!gauge->live)
		return;

	/* Advancing by whole milliseconds carries the remainder over to the next input. */
	if (gauge->last_fed) {
		s64 elapsed_ms = ktime_ms_delta(now, gauge->last_fed);

		input.elapsed_ms = min_t(s64, elapsed_ms, U32_MAX);
		now = ktime_add_ms(gauge->last_fed, elapsed_ms);
	}
	gauge->last_fed = now;

	guard(mutex)(&gauge->lock);
	bms_meter_update(&gauge->meter, &input);
	bms_meter_report(&gauge->meter, &gauge->report);
}

void bms_gauge_note_gap(struct bms *bms)
{
	if (bms_has_gauge(bms))
		to_bms_pack(bms)->gauge->gap = true;
}

/* A cell's lead over the others was read off the error that its calibration has now removed. */
void bms_gauge_note_calibration(struct bms *bms, unsigned int index)
{
	struct bms_gauge *gauge = to_bms_pack(bms)->gauge;

	if (!gauge || index >= bms_measured_cells(&bms->chip))
		return;

	guard(mutex)(&gauge->lock);

	bms_cell_forget_lead(&gauge->cells[index]);
}

bool bms_has_gauge(struct bms *bms)
{
	return to_bms_pack(bms)->gauge;
}

const struct bms_gauge *bms_gauge_get(struct bms *bms)
{
	struct bms_gauge *gauge = to_bms_pack(bms)->gauge;

	mutex_lock(&gauge->lock);

	return gauge;
}

void bms_gauge_put(const struct bms_gauge *gauge)
{
	mutex_unlock((struct mutex *)&gauge->lock);
}

void bms_gauge_load_model(struct bms *bms, const struct bms_model *model)
{
	struct bms_gauge *gauge = to_bms_pack(bms)->gauge;

	guard(mutex)(&gauge->lock);

	gauge->setup.source = BMS_SOURCE_LOADED;
	if (memcmp(&gauge->setup.model, model, sizeof(*model))) {
		gauge->setup.model = *model;
		bms_meter_model_changed(&gauge->meter);
	}
}

int bms_gauge_restore(struct bms *bms, const u16 *words)
{
	struct bms_gauge *gauge = to_bms_pack(bms)->gauge;

	guard(mutex)(&gauge->lock);

	if (!gauge->meter.started)
		return -ENODATA;
	gauge->restore_result = bms_state_restore(&gauge->meter, words) ?
				BMS_RESTORE_ACCEPTED : BMS_RESTORE_CONTRADICTED;

	return 0;
}

/* Forgets the pack, and keeps the model. */
void bms_gauge_reset(struct bms *bms)
{
	struct bms_gauge *gauge = to_bms_pack(bms)->gauge;

	guard(mutex)(&gauge->lock);

	bms_gauge_start_afresh(bms, gauge);
	gauge->restore_result = BMS_RESTORE_RESET;
}
