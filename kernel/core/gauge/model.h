/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The model of a cell: its voltage is the open-circuit voltage at its charge, plus a sum of terms.
 * Each term is a function of the current's history (load.h) times a table over charge and
 * temperature. Currents are in C, so one model serves any number of cells in parallel.
 */
#ifndef BMS_GAUGE_MODEL_H
#define BMS_GAUGE_MODEL_H

#include "fixed.h"

#define BMS_MODEL_FORMAT	1
#define BMS_MODEL_OCV_POINTS	101
#define BMS_MODEL_CHARGES	14
#define BMS_MODEL_TEMPS		6
#define BMS_MODEL_OCV_PER_MV	10
#define BMS_MODEL_TABLE_PER_MV	5
#define BMS_MODEL_MIN_OCV_MV	1000
#define BMS_MODEL_MAX_OCV_MV	5000
#define BMS_MODEL_WORDS		(sizeof(struct bms_model) / sizeof(u16))

/* The doubt about resistance of a model from laboratory recordings. */
#define BMS_FITTED_DOUBT_PERCENT	10

#define BMS_FULL		Q(100)
#define BMS_ROOM_TEMP		Q(25)

enum bms_term {
	BMS_TERM_OHMIC,
	BMS_TERM_TRANSFER,	/* levels off with the current, as charge transfer does */
	BMS_TERM_CHARGING,	/* what charging adds to that; may be negative */
	BMS_TERM_RELAX_12S,
	BMS_TERM_RELAX_70S,
	BMS_TERM_RELAX_400S,
	BMS_TERM_RELAX_2500S,
	BMS_TERM_HYSTERESIS,
	BMS_TERM_OFFSET,	/* the open-circuit voltage's change with temperature */
	BMS_TERM_COUNT,
	BMS_TABLE_ERROR = BMS_TERM_COUNT,	/* the standard deviation of what is left */
	BMS_TABLE_COUNT
};

enum bms_chemistry {
	BMS_CHEMISTRY_LFP,
	BMS_CHEMISTRY_NMC,
	BMS_CHEMISTRY_NCA,
	BMS_CHEMISTRY_COUNT
};

/**
 * struct bms_model - a model, word for word as sysfs and the device tree carry it
 * @format: BMS_MODEL_FORMAT
 * @resistance_doubt_percent: how far the pack's resistance may be from the tables'
 * @ocv: at each whole percent from 0
 * @table: by enum bms_term, then at bms_model_charges[] and bms_model_temps[]
 * @checksum: bms_checksum() of the words before it
 */
struct bms_model {
	u16 format;
	u16 resistance_doubt_percent;
	u16 ocv[BMS_MODEL_OCV_POINTS];
	s16 table[BMS_TABLE_COUNT][BMS_MODEL_CHARGES][BMS_MODEL_TEMPS];
	u16 checksum;
};

/* The model at one charge and temperature. */
struct bms_model_point {
	s64 ocv;
	s64 table[BMS_TABLE_COUNT];
};

/* A row of simple-battery's ocv-capacity-table-N. */
struct bms_ocv_row {
	u32 pack_uv;
	u32 percent;
};

/* One such table, by falling voltage. */
struct bms_ocv_table {
	s32 temp_c;
	unsigned int row_count;
	const struct bms_ocv_row *rows;
};

extern const s8 bms_model_charges[BMS_MODEL_CHARGES];
extern const s8 bms_model_temps[BMS_MODEL_TEMPS];
extern const char *const bms_chemistry_names[BMS_CHEMISTRY_COUNT];
extern const u16 bms_builtin_models[BMS_CHEMISTRY_COUNT][BMS_MODEL_WORDS];

static inline bool bms_term_is_signed(unsigned int term)
{
	return term == BMS_TERM_CHARGING || term == BMS_TERM_OFFSET;
}

/* From 0 for a model that was fitted to this very cell, to 1 for a built-in one. */
static inline s64 bms_model_foreignness(const struct bms_model *model)
{
	int beyond = model->resistance_doubt_percent - BMS_FITTED_DOUBT_PERCENT;

	return beyond > 0 ? beyond * (Q_ONE / (100 - BMS_FITTED_DOUBT_PERCENT)) : 0;
}

/* The standard deviations in a margin. With another cell's model, large errors are less rare. */
static inline s64 bms_model_margin_sigmas(const struct bms_model *model)
{
	return Q(2) + bms_q_mul(bms_model_foreignness(model), Q_MILLI(300));
}

/* model.c */
u16 bms_checksum(const void *words, size_t count);
void bms_model_seal(struct bms_model *model);
const char *bms_model_check(const struct bms_model *model);
s64 bms_model_ocv(const struct bms_model *model, s64 charge);
s64 bms_model_ocv_charge(const struct bms_model *model, s64 ocv);
void bms_model_look_up(const struct bms_model *model, s64 charge, s64 temp,
		       struct bms_model_point *point);
s64 bms_model_sum(const struct bms_model_point *point, const s64 *terms, enum bms_term first,
		  enum bms_term last);
s64 bms_model_voltage(const struct bms_model *model, s64 charge, s64 temp, const s64 *terms);
s64 bms_model_charge(const struct bms_model *model, s64 voltage, s64 temp, const s64 *terms);

/* generic.c */
void bms_model_builtin(struct bms_model *model, enum bms_chemistry chemistry);
const char *bms_model_use_ocv(struct bms_model *model, const struct bms_ocv_table *tables,
			      unsigned int table_count, unsigned int cell_count);
void bms_model_use_resistance(struct bms_model *model, s64 drop_at_1c);

#endif /* BMS_GAUGE_MODEL_H */
