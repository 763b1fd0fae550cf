/* SPDX-License-Identifier: GPL-2.0-only */
/* A pack's fuel gauge. The arithmetic is in gauge/. */
#ifndef BMS_ENGINE_GAUGE_H
#define BMS_ENGINE_GAUGE_H

#include "core/config/cell-model.h"
#include "core/gauge/state.h"

enum bms_restore_result {
	BMS_RESTORE_NONE,
	BMS_RESTORE_ACCEPTED,
	BMS_RESTORE_CONTRADICTED,
	BMS_RESTORE_RESET,
};

struct bms_gauge {
	/* Under the pack's lock */
	bool live;			/* the last sample had all that the gauge needs */
	bool gap;
	ktime_t last_fed;
	struct bms_gauge_report report;

	/* Covers all below. It nests inside the pack's lock, so readers never wait for the bus. */
	struct mutex lock;
	struct bms_gauge_setup setup;
	enum bms_restore_result restore_result;
	struct bms_meter meter;
	struct bms_cell cells[];
};

/* For the engine, under the pack's lock. They do nothing for a pack that has no gauge. */
int devm_bms_gauge_create(struct bms *bms);
void bms_gauge_feed(struct bms *bms, ktime_t now);
void bms_gauge_note_gap(struct bms *bms);
void bms_gauge_note_calibration(struct bms *bms, unsigned int index);

static inline bool bms_gauge_live(const struct bms_gauge *gauge)
{
	return gauge && gauge->live;
}

/* For readers and requests, without the pack's lock. */
bool bms_has_gauge(struct bms *bms);
const struct bms_gauge *bms_gauge_get(struct bms *bms);
void bms_gauge_put(const struct bms_gauge *gauge);
DEFINE_CLASS(bms_gauge, const struct bms_gauge *, bms_gauge_put(_T), bms_gauge_get(bms),
	     struct bms *bms)

void bms_gauge_load_model(struct bms *bms, const struct bms_model *model);
int bms_gauge_restore(struct bms *bms, const u16 *words);
void bms_gauge_reset(struct bms *bms);

#endif /* BMS_ENGINE_GAUGE_H */
