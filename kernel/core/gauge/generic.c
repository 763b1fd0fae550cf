// SPDX-License-Identifier: GPL-2.0-only
/* Models for a cell that nobody has measured: a built-in one, bent to what its maker says. */
#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/string.h>

#include "load.h"
#include "model.h"

/* Cells of one chemistry differ severalfold in resistance, and somewhat in voltage. */
#define RESISTANCE_DOUBT_PERCENT	100
#define MIN_RESISTANCE_SCALE		Q_MILLI(100)
#define MAX_RESISTANCE_SCALE		Q(10)

#define CURVE_SHIFT			Q_MILLI(1500)
#define OCV_TABLE_DOUBT			Q(8)
#define KNEE_ROWS			3
#define SMOOTHING_ROUNDS		4
#define MAX_HYSTERESIS			Q(20)
#define LOWEST_OCV			Q(2500)

/*
 * How far the rest voltage of another cell may be from the built-in one. All that is not LFP agrees
 * near full, and fans out towards empty with what its electrodes are made of. The LFP cell that was
 * measured is a power cell, and most have more resistance.
 */
static const struct {
	u8 empty_mv;
	u8 full_mv;
	u8 resistance_percent;
} spreads[BMS_CHEMISTRY_COUNT] = {
	[BMS_CHEMISTRY_LFP] = { 35, 10, 140 },
	[BMS_CHEMISTRY_NMC] = { 120, 25, 100 },
	[BMS_CHEMISTRY_NCA] = { 120, 25, 100 },
};

const char *const bms_chemistry_names[BMS_CHEMISTRY_COUNT] = { "lfp", "nmc", "nca" };

static s16 to_table(s64 voltage)
{
	return clamp_t(s32, bms_q_to(voltage, BMS_MODEL_TABLE_PER_MV), S16_MIN, S16_MAX);
}

static void add_error(s16 *error, s32 more)
{
	*error = min_t(u32, int_sqrt64(*error * *error + more * more), S16_MAX);
}

static s64 doubt_at(enum bms_chemistry chemistry, int percent)
{
	s64 empty = Q(spreads[chemistry].empty_mv), full = Q(spreads[chemistry].full_mv);

	return empty + bms_q_mul(full - empty, bms_q_from(percent, 100));
}

/* Where the curve is steep, a small shift of it is a large voltage. */
static s64 shift_doubt(const struct bms_model *model, int percent)
{
	return (bms_model_ocv(model, Q(percent) + CURVE_SHIFT) -
		bms_model_ocv(model, Q(percent) - CURVE_SHIFT)) / 2;
}

static void scale_resistances(struct bms_model *model, s64 scale)
{
	for (unsigned int term = BMS_TERM_OHMIC; term <= BMS_TERM_RELAX_2500S; term++) {
		for (unsigned int row = 0; row < BMS_MODEL_CHARGES; row++) {
			s16 *values = model->table[term][row];

			for (unsigned int column = 0; column < BMS_MODEL_TEMPS; column++)
				values[column] = clamp_t(s32, bms_q_to(scale, values[column]),
							 S16_MIN, S16_MAX);
		}
	}
}

/* Above the knee, the ups and downs of a resistance are those of the one cell that was measured. */
static void smooth(s16 (*rows)[BMS_MODEL_TEMPS])
{
	for (unsigned int column = 0; column < BMS_MODEL_TEMPS; column++) {
		int below = rows[KNEE_ROWS][column];

		for (unsigned int row = KNEE_ROWS + 1; row < BMS_MODEL_CHARGES; row++) {
			int own = rows[row][column];
			int above = row + 1 < BMS_MODEL_CHARGES ? rows[row + 1][column] : own;

			rows[row][column] = (below + 2 * own + above + 2) / 4;
			below = own;
		}
	}
}

/* A fit sees the last knee only in a discharge, and may take it for hysteresis. */
static void move_knee_into_curve(struct bms_model *model)
{
	s16 (*hysteresis)[BMS_MODEL_TEMPS] = model->table[BMS_TERM_HYSTERESIS];

	for (int percent = bms_model_charges[KNEE_ROWS] - 1; percent >= 0; percent--) {
		struct bms_model_point point;
		s64 ocv;

		bms_model_look_up(model, Q(percent), BMS_ROOM_TEMP, &point);
		ocv = point.ocv - max_t(s64, point.table[BMS_TERM_HYSTERESIS] - MAX_HYSTERESIS, 0);
		model->ocv[percent] = min_t(s32, model->ocv[percent + 1],
					    bms_q_to(max(ocv, LOWEST_OCV), BMS_MODEL_OCV_PER_MV));
	}
	for (unsigned int row = 0; row < KNEE_ROWS; row++)
		for (unsigned int column = 0; column < BMS_MODEL_TEMPS; column++)
			hysteresis[row][column] = min_t(s16, hysteresis[row][column],
							to_table(MAX_HYSTERESIS));
}

/* Turns the model of one cell into one of its chemistry. */
void bms_model_builtin(struct bms_model *model, enum bms_chemistry chemistry)
{
	memcpy(model, bms_builtin_models[chemistry], sizeof(*model));
	model->resistance_doubt_percent = RESISTANCE_DOUBT_PERCENT;
	move_knee_into_curve(model);
	for (unsigned int term = BMS_TERM_OHMIC; term <= BMS_TERM_RELAX_2500S; term++)
		for (int round = 0; round < SMOOTHING_ROUNDS; round++)
			smooth(model->table[term]);
	scale_resistances(model, bms_q_from(spreads[chemistry].resistance_percent, 100));

	for (unsigned int row = 0; row < BMS_MODEL_CHARGES; row++) {
		int percent = bms_model_charges[row];
		s16 doubt = to_table(bms_q_hypot(doubt_at(chemistry, percent),
						 shift_doubt(model, percent)));

		for (unsigned int column = 0; column < BMS_MODEL_TEMPS; column++)
			add_error(&model->table[BMS_TABLE_ERROR][row][column], doubt);
	}
	bms_model_seal(model);
}

static const char *check_ocv_table(const struct bms_ocv_table *table, unsigned int cell_count)
{
	if (table->row_count < 2)
		return "it has fewer than two rows";
	for (unsigned int i = 0; i < table->row_count; i++) {
		const struct bms_ocv_row *row = &table->rows[i];
		u32 cell_mv = row->pack_uv / cell_count / 1000;

		if (row->percent > 100)
			return "a capacity is above 100 %";
		if (cell_mv < BMS_MODEL_MIN_OCV_MV || cell_mv >= BMS_MODEL_MAX_OCV_MV)
			return "it is outside 1 to 5 V a cell; the table is for the whole pack";
		if (i && (row->percent >= row[-1].percent || row->pack_uv > row[-1].pack_uv))
			return "its voltages and capacities do not fall from row to row";
	}
	return NULL;
}

/* A cell's voltage. Beyond the table's ends its last slope goes on. */
static s64 table_ocv(const struct bms_ocv_table *table, unsigned int cell_count, int percent)
{
	const struct bms_ocv_row *upper = table->rows, *lower;
	s64 span_uv, pack_uv;

	while (upper < &table->rows[table->row_count - 2] && percent < (int)upper[1].percent)
		upper++;
	lower = upper + 1;
	span_uv = upper->pack_uv - lower->pack_uv;
	pack_uv = lower->pack_uv + div_s64(span_uv * (percent - (int)lower->percent),
					   upper->percent - lower->percent);
	return bms_q_from(clamp_t(s64, div_s64(pack_uv, cell_count), BMS_MODEL_MIN_OCV_MV * 1000,
				  BMS_MODEL_MAX_OCV_MV * 1000), 1000);
}

/* Between the tables on either side of @temp_c, or from the nearest. */
static s64 tables_ocv(const struct bms_ocv_table *tables, unsigned int table_count,
		      unsigned int cell_count, int percent, s32 temp_c)
{
	const struct bms_ocv_table *colder = NULL, *warmer = NULL;
	s64 cold, warm;

	for (const struct bms_ocv_table *table = tables; table < tables + table_count; table++) {
		if (table->temp_c <= temp_c && (!colder || table->temp_c > colder->temp_c))
			colder = table;
		if (table->temp_c > temp_c && (!warmer || table->temp_c < warmer->temp_c))
			warmer = table;
	}
	if (!colder || !warmer)
		return table_ocv(colder ?: warmer, cell_count, percent);

	cold = table_ocv(colder, cell_count, percent);
	warm = table_ocv(warmer, cell_count, percent);
	return cold + bms_q_mul(warm - cold, bms_q_div((s64)temp_c - colder->temp_c,
						       (s64)warmer->temp_c - colder->temp_c));
}

/**
 * bms_model_use_ocv() - replace a model's open-circuit voltage by a battery node's tables
 * @model: a built-in model, whose resistances stay
 * @tables: for the whole pack
 * @table_count: at least 1
 * @cell_count: cells in series
 *
 * A table does not say on which side of the hysteresis it lies, so that becomes part of the error.
 *
 * Return: what is wrong with the tables, or NULL.
 */
const char *bms_model_use_ocv(struct bms_model *model, const struct bms_ocv_table *tables,
			      unsigned int table_count, unsigned int cell_count)
{
	for (unsigned int i = 0; i < table_count; i++) {
		const char *problem = check_ocv_table(&tables[i], cell_count);

		if (problem)
			return problem;
	}

	for (int percent = 0; percent < BMS_MODEL_OCV_POINTS; percent++)
		model->ocv[percent] = bms_q_to(tables_ocv(tables, table_count, cell_count, percent,
							  BMS_ROOM_TEMP >> Q_SHIFT),
					       BMS_MODEL_OCV_PER_MV);

	for (unsigned int row = 0; row < BMS_MODEL_CHARGES; row++) {
		int percent = bms_model_charges[row];

		for (unsigned int column = 0; column < BMS_MODEL_TEMPS; column++) {
			s16 *hysteresis = &model->table[BMS_TERM_HYSTERESIS][row][column];
			s16 *error = &model->table[BMS_TABLE_ERROR][row][column];
			s64 ocv = tables_ocv(tables, table_count, cell_count, percent,
					     bms_model_temps[column]);

			model->table[BMS_TERM_OFFSET][row][column] =
				to_table(ocv - bms_model_ocv(model, Q(percent)));
			*error = to_table(bms_q_hypot(OCV_TABLE_DOUBT,
						      shift_doubt(model, percent)));
			add_error(error, *hysteresis / 2);
			*hysteresis = 0;
		}
	}
	bms_model_seal(model);
	return bms_model_check(model);
}

/* Scales the resistances to a cell that drops by @drop_at_1c at once, half full and at 25 C. */
void bms_model_use_resistance(struct bms_model *model, s64 drop_at_1c)
{
	struct bms_model_point point;
	s64 terms[BMS_TERM_COUNT], scale;

	bms_load_steady_terms(-Q_ONE, 0, terms);
	bms_model_look_up(model, BMS_FULL / 2, BMS_ROOM_TEMP, &point);
	scale = bms_q_div(-drop_at_1c,
			  bms_model_sum(&point, terms, BMS_TERM_OHMIC, BMS_TERM_TRANSFER));
	scale_resistances(model, clamp(scale, MIN_RESISTANCE_SCALE, MAX_RESISTANCE_SCALE));
	bms_model_seal(model);
}
