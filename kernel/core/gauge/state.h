/* SPDX-License-Identifier: GPL-2.0-only */
/* What the gauge has learned, in the form that outlives a reboot. */
#ifndef BMS_GAUGE_STATE_H
#define BMS_GAUGE_STATE_H

#include "meter.h"

#define BMS_STATE_FORMAT	2
/* Every fraction in the state counts hundredths, but for the offset's and the currents'. */
#define BMS_STATE_PER_ONE	100
#define BMS_STATE_FINE_PER_ONE	1000
/* The resistance counts tenths of a percent. */
#define BMS_STATE_COARSE_PER_ONE	10
#define BMS_STATE_CORRELATIONS	(BMS_LEARNED_STATES * (BMS_LEARNED_STATES - 1) / 2)
#define BMS_STATE_UNKNOWN_AGE	S32_MAX

enum bms_state_flag {
	BMS_FLAG_FULL = 1,
	BMS_FLAG_HAS_CAPACITY = 2,
	BMS_FLAG_HAS_RESISTANCE = 4,
	/* The pack was still in use afterwards. For whoever keeps the state to set. */
	BMS_FLAG_PERIODIC = 8,
};

/*
 * The state is a row of 16-bit words: these, then a mean and a standard deviation for each of
 * BMS_CELL_LEARNED_STATES of each cell, then bms_checksum() of them all.
 *
 * Format 1 went from the resistance's pair, in hundredths, straight on to the cells.
 */
enum bms_state_word {
	BMS_WORD_FORMAT,
	BMS_WORD_CELL_COUNT,
	BMS_WORD_CAPACITY_UAH,				/* two words, the high one first */
	BMS_WORD_DISCHARGED = BMS_WORD_CAPACITY_UAH + 2,	/* two words, whole percent */
	BMS_WORD_COUNTER = BMS_WORD_DISCHARGED + 2,	/* two words */
	BMS_WORD_LEVEL = BMS_WORD_COUNTER + 2,
	BMS_WORD_FLAGS,
	BMS_WORD_HYSTERESIS,				/* the least, then the most */
	BMS_WORD_RECENT_CURRENT = BMS_WORD_HYSTERESIS + 2,
	BMS_WORD_USUAL_LOAD,
	BMS_WORD_FILTER,		/* a mean and a deviation for each of BMS_LEARNED_STATES */
	BMS_WORD_CORRELATIONS = BMS_WORD_FILTER + 2 * BMS_LEARNED_STATES,
	BMS_WORD_MODEL = BMS_WORD_CORRELATIONS + BMS_STATE_CORRELATIONS,	/* its checksum */
	BMS_WORD_MARK,					/* charge, deviation, count, minutes */
	BMS_WORD_SHORTFALL = BMS_WORD_MARK + 4,
	BMS_WORD_LINEAGE,				/* two words */
	BMS_WORD_AGE = BMS_WORD_LINEAGE + 2,		/* two words of seconds, the keeper's */
	BMS_WORD_CELLS = BMS_WORD_AGE + 2
};

static inline size_t bms_state_filter_word(unsigned int state)
{
	return BMS_WORD_FILTER + 2 * state;
}

static inline size_t bms_state_cell_word(unsigned int cell, unsigned int state)
{
	return BMS_WORD_CELLS + 2 * (cell * BMS_CELL_LEARNED_STATES + state);
}

static inline size_t bms_state_words(unsigned int cell_count)
{
	return bms_state_cell_word(cell_count, 0) + 1;
}

static inline s32 bms_state_long(const u16 *words)
{
	return (s32)((u32)words[0] << 16 | words[1]);
}

static inline s32 bms_state_scale(unsigned int state)
{
	if (state == BMS_STATE_RESISTANCE)
		return BMS_STATE_COARSE_PER_ONE;
	return state == BMS_STATE_OFFSET || state > BMS_STATE_RESISTANCE ? BMS_STATE_FINE_PER_ONE :
									   BMS_STATE_PER_ONE;
}

size_t bms_state_upgrade(u16 *words, size_t count, size_t room);
void bms_state_set_age(u16 *words, s32 seconds, bool periodic);
void bms_state_save(const struct bms_meter *meter, u16 *words);
const char *bms_state_check(const u16 *words, size_t count);
bool bms_state_belongs(const struct bms_meter *meter, const u16 *words);
bool bms_state_restore(struct bms_meter *meter, const u16 *words);

#endif /* BMS_GAUGE_STATE_H */
