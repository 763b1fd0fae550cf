// SPDX-License-Identifier: GPL-2.0-only
#include <linux/kernel.h>

#include "state.h"

/* What may have flowed while the driver was not there, without showing in the voltage. */
#define UNSEEN_SIGMA		Q(1)
/* Cells that contradict the saved charge may be other cells: learn their wear anew, quickly. */
#define SUSPECT_GAIN_SIGMA	Q(7)
#define MAX_PERCENT_WORD	(100 * BMS_STATE_PER_ONE)

static u16 to_word(s64 value, s32 per_one)
{
	return clamp(bms_q_to(value, per_one), S16_MIN, S16_MAX);
}

static s64 from_word(u16 word, s32 per_one)
{
	return bms_q_from((s16)word, per_one);
}

static void put_long(u16 *words, s32 value)
{
	words[0] = (u32)value >> 16;
	words[1] = value;
}

static s32 filter_scale(unsigned int state)
{
	return state == BMS_STATE_OFFSET ? BMS_STATE_FINE_PER_ONE : BMS_STATE_PER_ONE;
}

/* @words has room for bms_state_words(). */
void bms_state_save(const struct bms_meter *meter, u16 *words)
{
	size_t last = bms_state_words(meter->cells.count) - 1;

	words[BMS_WORD_FORMAT] = BMS_STATE_FORMAT;
	words[BMS_WORD_CELL_COUNT] = meter->cells.count;
	put_long(&words[BMS_WORD_CAPACITY_UAH], meter->config.capacity_uah);
	put_long(&words[BMS_WORD_DISCHARGED], bms_q_to(meter->discharged, 1));
	put_long(&words[BMS_WORD_COUNTER], bms_q_to(meter->counter, BMS_STATE_PER_ONE));
	words[BMS_WORD_LEVEL] = to_word(meter->display.level, BMS_STATE_PER_ONE);
	words[BMS_WORD_FULL] = meter->display.percent == 100;
	for (unsigned int i = 0; i < ARRAY_SIZE(meter->load.hysteresis); i++)
		words[BMS_WORD_HYSTERESIS + i] = to_word(meter->load.hysteresis[i],
							 BMS_STATE_PER_ONE);
	words[BMS_WORD_RECENT_CURRENT] = to_word(bms_load_recent(&meter->load),
						 BMS_STATE_FINE_PER_ONE);
	words[BMS_WORD_USUAL_LOAD] = to_word(meter->range.usual_load, BMS_STATE_FINE_PER_ONE);

	for (unsigned int state = 0; state < BMS_LEARNED_STATES; state++) {
		u16 *pair = &words[bms_state_filter_word(state)];

		pair[0] = to_word(state == BMS_STATE_CHARGE ? bms_meter_charge(meter) :
				  meter->filter.mean[state], filter_scale(state));
		pair[1] = to_word(meter->filter.sigma[state], filter_scale(state));
	}
	for (unsigned int i = 0; i < meter->cells.count; i++) {
		const struct bms_cell *cell = &meter->cells.cell[i];

		for (unsigned int state = 0; state < BMS_CELL_LEARNED_STATES; state++) {
			u16 *pair = &words[bms_state_cell_word(i, state)];

			pair[0] = to_word(cell->mean[state], BMS_STATE_PER_ONE);
			pair[1] = to_word(bms_cell_sigma(cell, state), BMS_STATE_PER_ONE);
		}
	}
	words[last] = bms_checksum(words, last);
}

/* Return: what is wrong with these @count words, whichever pack they are for, or NULL. */
const char *bms_state_check(const u16 *words, size_t count)
{
	s16 least, most;

	if (count < bms_state_words(1))
		return "it is too short";
	if (words[BMS_WORD_FORMAT] != BMS_STATE_FORMAT)
		return "its format is unknown";
	if (count != bms_state_words(words[BMS_WORD_CELL_COUNT]))
		return "its length does not fit its number of cells";
	if (words[count - 1] != bms_checksum(words, count - 1))
		return "its checksum is wrong";

	least = words[BMS_WORD_HYSTERESIS];
	most = words[BMS_WORD_HYSTERESIS + 1];
	if (words[BMS_WORD_LEVEL] > MAX_PERCENT_WORD || words[BMS_WORD_FULL] > 1 ||
	    words[bms_state_filter_word(BMS_STATE_CHARGE)] > MAX_PERCENT_WORD ||
	    least < -BMS_STATE_PER_ONE || least > most || most > BMS_STATE_PER_ONE ||
	    words[BMS_WORD_USUAL_LOAD] > S16_MAX ||
	    bms_state_long(&words[BMS_WORD_CAPACITY_UAH]) <= 0 ||
	    bms_state_long(&words[BMS_WORD_DISCHARGED]) < 0)
		return "a value is out of range";
	for (size_t sigma = BMS_WORD_FILTER + 1; sigma < count; sigma += 2)
		if (words[sigma] > S16_MAX)
			return "a standard deviation is negative";
	return NULL;
}

bool bms_state_belongs(const struct bms_meter *meter, const u16 *words)
{
	return words[BMS_WORD_CELL_COUNT] == meter->cells.count &&
	       bms_state_long(&words[BMS_WORD_CAPACITY_UAH]) == meter->config.capacity_uah;
}

static bool restore_charge(struct bms_meter *meter, const u16 *words)
{
	const u16 *pair = &words[bms_state_filter_word(BMS_STATE_CHARGE)];
	struct bms_load before = meter->load;

	bms_load_init_rested(&meter->load, from_word(words[BMS_WORD_HYSTERESIS], BMS_STATE_PER_ONE),
			     from_word(words[BMS_WORD_HYSTERESIS + 1], BMS_STATE_PER_ONE));
	bms_load_forget(&meter->load,
			from_word(words[BMS_WORD_RECENT_CURRENT], BMS_STATE_FINE_PER_ONE));
	if (bms_meter_resume(meter, from_word(pair[0], BMS_STATE_PER_ONE),
			     from_word(pair[1], BMS_STATE_PER_ONE), UNSEEN_SIGMA))
		return true;

	bms_load_init_rested(&meter->load, before.hysteresis[0], before.hysteresis[1]);
	bms_load_forget(&meter->load, bms_load_recent(&before));
	return false;
}

static void restore_cells(struct bms_meter *meter, const u16 *words)
{
	for (unsigned int i = 0; i < meter->cells.count; i++) {
		for (unsigned int state = 0; state < BMS_CELL_LEARNED_STATES; state++) {
			const u16 *pair = &words[bms_state_cell_word(i, state)];

			bms_cell_set(&meter->cells.cell[i], state,
				     from_word(pair[0], BMS_STATE_PER_ONE),
				     from_word(pair[1], BMS_STATE_PER_ONE));
		}
	}
}

/**
 * bms_state_restore() - go on from a saved state
 * @meter: a gauge that has had a sample
 * @words: a state that has passed bms_state_check() and bms_state_belongs()
 *
 * A pack that was charged while the computer was off contradicts its saved charge, yet it is as
 * worn as before. So the counters, the offset and the capacity are taken in either case.
 *
 * Return: whether the charge was taken too.
 */
bool bms_state_restore(struct bms_meter *meter, const u16 *words)
{
	bool trusted = restore_charge(meter, words);

	meter->discharged = bms_q_from(bms_state_long(&words[BMS_WORD_DISCHARGED]), 1);
	meter->counter = bms_q_from(bms_state_long(&words[BMS_WORD_COUNTER]), BMS_STATE_PER_ONE);
	for (unsigned int state = BMS_STATE_OFFSET; state < BMS_LEARNED_STATES; state++) {
		const u16 *pair = &words[bms_state_filter_word(state)];
		s64 sigma = from_word(pair[1], filter_scale(state));

		if (!trusted && state == BMS_STATE_GAIN)
			sigma = SUSPECT_GAIN_SIGMA;
		bms_filter_set(&meter->filter, state, from_word(pair[0], filter_scale(state)),
			       sigma);
	}

	if (trusted) {
		restore_cells(meter, words);
		meter->range.usual_load = from_word(words[BMS_WORD_USUAL_LOAD],
						    BMS_STATE_FINE_PER_ONE);
		meter->range.full = words[BMS_WORD_FULL];
	}
	bms_meter_review(meter);
	if (trusted)
		bms_display_jump(&meter->display,
				 from_word(words[BMS_WORD_LEVEL], BMS_STATE_PER_ONE),
				 words[BMS_WORD_FULL] && meter->range.full);
	return trusted;
}
