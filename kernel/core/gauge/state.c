// SPDX-License-Identifier: GPL-2.0-only
#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/string.h>

#include "state.h"

#define FORMAT_1_CELLS		bms_state_filter_word(BMS_STATE_RESISTANCE + 1)
/* A little less than 1, so that rounding cannot make the correlations impossible. */
#define SAVED_CORRELATION	32700
#define WHOLE_CORRELATION	32768
/* A periodic state is likely out of date if its load would have moved this much within an hour. */
#define OUTDATING_POINTS	Q(2)
#define PERIOD_SECONDS		Q(3600)
#define MAX_AGE_SECONDS		(365 * 24 * 3600)
/* What flows between a restart and the restore is counted, but with what error is not known. */
#define LATE_COUNT_DIVISOR	16
#define MAX_PERCENT_WORD	(100 * BMS_STATE_PER_ONE)

static u16 to_word(s64 value, s32 per_one)
{
	return clamp_t(s32, bms_q_to(value, per_one), S16_MIN, S16_MAX);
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

static void seal(u16 *words)
{
	size_t last = bms_state_words(words[BMS_WORD_CELL_COUNT]) - 1;

	words[last] = bms_checksum(words, last);
}

static void save_filter(const struct bms_meter *meter, u16 *words)
{
	const struct bms_filter *filter = &meter->filter;
	u16 *correlation = &words[BMS_WORD_CORRELATIONS];

	for (unsigned int state = 0; state < BMS_LEARNED_STATES; state++) {
		u16 *pair = &words[bms_state_filter_word(state)];

		pair[0] = to_word(state == BMS_STATE_CHARGE ? bms_meter_charge(meter) :
				  filter->mean[state], bms_state_scale(state));
		pair[1] = to_word(filter->sigma[state], bms_state_scale(state));
		for (unsigned int other = 0; other < state; other++)
			*correlation++ = to_word(bms_filter_correlation(filter, state, other),
						 SAVED_CORRELATION);
	}
}

static void save_mark(const struct bms_mark *mark, u16 *words)
{
	s32 minutes = bms_q_to(mark->seconds, 1) / 60;
	bool fits = minutes < S16_MAX && abs(mark->counted) < 3 * BMS_FULL;

	words[0] = to_word(mark->charge, BMS_STATE_PER_ONE);
	words[1] = to_word(fits ? mark->sigma : BMS_FULL, BMS_STATE_PER_ONE);
	words[2] = to_word(mark->counted, BMS_STATE_PER_ONE);
	words[3] = min_t(s32, minutes, S16_MAX);
}

/* @words has room for bms_state_words(). */
void bms_state_save(const struct bms_meter *meter, u16 *words)
{
	words[BMS_WORD_FORMAT] = BMS_STATE_FORMAT;
	words[BMS_WORD_CELL_COUNT] = meter->cells.count;
	put_long(&words[BMS_WORD_CAPACITY_UAH], meter->config.capacity_uah);
	put_long(&words[BMS_WORD_DISCHARGED], bms_q_to(meter->discharged, 1));
	put_long(&words[BMS_WORD_COUNTER], bms_q_to(meter->counter, BMS_STATE_PER_ONE));
	words[BMS_WORD_LEVEL] = to_word(meter->display.level, BMS_STATE_PER_ONE);
	words[BMS_WORD_FLAGS] = (meter->display.percent == 100 ? BMS_FLAG_FULL : 0) |
				(meter->health.has_capacity ? BMS_FLAG_HAS_CAPACITY : 0) |
				(meter->health.has_resistance ? BMS_FLAG_HAS_RESISTANCE : 0);
	for (unsigned int i = 0; i < ARRAY_SIZE(meter->load.hysteresis); i++)
		words[BMS_WORD_HYSTERESIS + i] = to_word(meter->load.hysteresis[i],
							 BMS_STATE_PER_ONE);
	words[BMS_WORD_RECENT_CURRENT] = to_word(bms_load_recent(&meter->load),
						 BMS_STATE_FINE_PER_ONE);
	/* A load that has only just begun may go on unseen too. */
	words[BMS_WORD_USUAL_LOAD] = to_word(max(meter->range.usual_load, -meter->current_c),
					     BMS_STATE_FINE_PER_ONE);
	save_filter(meter, words);
	words[BMS_WORD_MODEL] = meter->model->checksum;
	save_mark(&meter->mark, &words[BMS_WORD_MARK]);
	words[BMS_WORD_SHORTFALL] = to_word(meter->full.shortfall, BMS_STATE_PER_ONE);
	put_long(&words[BMS_WORD_LINEAGE], meter->lineage);
	put_long(&words[BMS_WORD_AGE], BMS_STATE_UNKNOWN_AGE);

	for (unsigned int i = 0; i < meter->cells.count; i++) {
		const struct bms_cell *cell = &meter->cells.cell[i];

		for (unsigned int state = 0; state < BMS_CELL_LEARNED_STATES; state++) {
			u16 *pair = &words[bms_state_cell_word(i, state)];

			pair[0] = to_word(cell->mean[state], BMS_STATE_PER_ONE);
			pair[1] = to_word(bms_cell_sigma(cell, state), BMS_STATE_PER_ONE);
		}
	}
	seal(words);
}

/* For a state that has passed bms_state_check(). */
void bms_state_set_age(u16 *words, s32 seconds, bool periodic)
{
	put_long(&words[BMS_WORD_AGE], seconds);
	words[BMS_WORD_FLAGS] &= ~BMS_FLAG_PERIODIC;
	words[BMS_WORD_FLAGS] |= periodic ? BMS_FLAG_PERIODIC : 0;
	seal(words);
}

/**
 * bms_state_upgrade() - rewrite a state of format 1 in the present format
 * @words: any words; only a whole state of format 1 is touched
 * @count: how many
 * @room: how many there may be
 *
 * Return: how many there are now.
 */
size_t bms_state_upgrade(u16 *words, size_t count, size_t room)
{
	size_t added = BMS_WORD_CELLS - FORMAT_1_CELLS;
	u16 *resistance;

	if (count <= FORMAT_1_CELLS || count + added > room || words[BMS_WORD_FORMAT] != 1 ||
	    count + added != bms_state_words(words[BMS_WORD_CELL_COUNT]) ||
	    words[count - 1] != bms_checksum(words, count - 1))
		return count;

	memmove(&words[BMS_WORD_CELLS], &words[FORMAT_1_CELLS],
		(count - FORMAT_1_CELLS) * sizeof(*words));
	memset(&words[FORMAT_1_CELLS], 0, added * sizeof(*words));
	words[BMS_WORD_FORMAT] = BMS_STATE_FORMAT;

	resistance = &words[bms_state_filter_word(BMS_STATE_RESISTANCE)];
	for (int i = 0; i < 2; i++)
		resistance[i] = to_word(from_word(resistance[i], BMS_STATE_PER_ONE),
					BMS_STATE_COARSE_PER_ONE);
	for (unsigned int state = BMS_STATE_DIFFUSION; state < BMS_LEARNED_STATES; state++)
		words[bms_state_filter_word(state) + 1] = bms_state_scale(state);
	words[BMS_WORD_MARK + 1] = MAX_PERCENT_WORD;
	put_long(&words[BMS_WORD_AGE], BMS_STATE_UNKNOWN_AGE);
	seal(words);
	return count + added;
}

static bool are_sigmas_positive(const u16 *words, size_t first, size_t end)
{
	for (size_t sigma = first + 1; sigma < end; sigma += 2)
		if (words[sigma] > S16_MAX)
			return false;
	return true;
}

/* Return: what is wrong with these @count words, whichever pack they are for, or NULL. */
const char *bms_state_check(const u16 *words, size_t count)
{
	s16 least, most;

	if (count <= FORMAT_1_CELLS)
		return "it is too short";
	/* A whole one would have been upgraded. */
	if (words[BMS_WORD_FORMAT] == 1)
		return "its length or its checksum is wrong";
	if (words[BMS_WORD_FORMAT] != BMS_STATE_FORMAT)
		return "its format is unknown";
	if (!words[BMS_WORD_CELL_COUNT] || count != bms_state_words(words[BMS_WORD_CELL_COUNT]))
		return "its length does not fit its number of cells";
	if (words[count - 1] != bms_checksum(words, count - 1))
		return "its checksum is wrong";

	least = words[BMS_WORD_HYSTERESIS];
	most = words[BMS_WORD_HYSTERESIS + 1];
	if (words[BMS_WORD_LEVEL] > MAX_PERCENT_WORD ||
	    words[BMS_WORD_FLAGS] >= 2 * BMS_FLAG_PERIODIC ||
	    words[BMS_WORD_SHORTFALL] > MAX_PERCENT_WORD ||
	    bms_state_long(&words[BMS_WORD_AGE]) < 0 ||
	    words[bms_state_filter_word(BMS_STATE_CHARGE)] > MAX_PERCENT_WORD ||
	    least < -BMS_STATE_PER_ONE || least > most || most > BMS_STATE_PER_ONE ||
	    words[BMS_WORD_USUAL_LOAD] > S16_MAX ||
	    bms_state_long(&words[BMS_WORD_CAPACITY_UAH]) <= 0 ||
	    bms_state_long(&words[BMS_WORD_DISCHARGED]) < 0)
		return "a value is out of range";
	if (!are_sigmas_positive(words, BMS_WORD_FILTER, BMS_WORD_CORRELATIONS) ||
	    !are_sigmas_positive(words, BMS_WORD_MARK, BMS_WORD_SHORTFALL) ||
	    !are_sigmas_positive(words, BMS_WORD_CELLS, count))
		return "a standard deviation is negative";
	return NULL;
}

bool bms_state_belongs(const struct bms_meter *meter, const u16 *words)
{
	return words[BMS_WORD_CELL_COUNT] == meter->cells.count &&
	       bms_state_long(&words[BMS_WORD_CAPACITY_UAH]) == meter->config.capacity_uah;
}

/* What was learned of another model's error says nothing of this one's. Format 1 names none. */
static void restore_filter(struct bms_meter *meter, const u16 *words)
{
	bool same_model = !words[BMS_WORD_MODEL] || words[BMS_WORD_MODEL] == meter->model->checksum;
	unsigned int count = same_model ? BMS_LEARNED_STATES : BMS_PACK_STATES;
	const u16 *correlation = &words[BMS_WORD_CORRELATIONS];
	struct bms_filter *filter = &meter->filter;

	bms_filter_place(filter, 0, 0);
	for (unsigned int state = 0; state < count; state++) {
		const u16 *pair = &words[bms_state_filter_word(state)];

		bms_filter_set(filter, state,
			       bms_state_bound(state, from_word(pair[0], bms_state_scale(state))),
			       from_word(pair[1], bms_state_scale(state)));
	}
	for (unsigned int state = 0; state < count; state++)
		for (unsigned int other = 0; other < state; other++)
			bms_filter_correlate(filter, state, other,
					     from_word(*correlation++, WHOLE_CORRELATION));

	meter->health.has_capacity = words[BMS_WORD_FLAGS] & BMS_FLAG_HAS_CAPACITY;
	if (same_model)
		meter->health.has_resistance = words[BMS_WORD_FLAGS] & BMS_FLAG_HAS_RESISTANCE;
}

/* A cell's lead is of the moment, and its gain is not. */
static void restore_cells(struct bms_meter *meter, const u16 *words, enum bms_cell_state state)
{
	for (unsigned int i = 0; i < meter->cells.count; i++) {
		const u16 *pair = &words[bms_state_cell_word(i, state)];

		bms_cell_set(&meter->cells.cell[i], state, from_word(pair[0], BMS_STATE_PER_ONE),
			     from_word(pair[1], BMS_STATE_PER_ONE));
	}
}

/* @since is what this gauge has counted before the state came. */
static bool restore_charge(struct bms_meter *meter, const u16 *words, s64 since)
{
	s64 recent = from_word(words[BMS_WORD_RECENT_CURRENT], BMS_STATE_FINE_PER_ONE);
	s64 age = Q((s64)min(bms_state_long(&words[BMS_WORD_AGE]), MAX_AGE_SECONDS));
	bool outdated = (words[BMS_WORD_FLAGS] & BMS_FLAG_PERIODIC) &&
			abs(bms_charge_of(recent, min(age, PERIOD_SECONDS))) > OUTDATING_POINTS;
	s64 moved = bms_true_charge(meter->filter.mean, since, 0);
	const u16 *mark = &words[BMS_WORD_MARK];

	bms_load_init_rested(&meter->load, from_word(words[BMS_WORD_HYSTERESIS], BMS_STATE_PER_ONE),
			     from_word(words[BMS_WORD_HYSTERESIS + 1], BMS_STATE_PER_ONE));
	bms_load_forget(&meter->load, recent, age);
	bms_filter_shift(&meter->filter, moved);
	restore_cells(meter, words, BMS_CELL_LEAD);

	meter->mark = (struct bms_mark){
		.charge = from_word(mark[0], BMS_STATE_PER_ONE),
		.sigma = from_word(mark[1], BMS_STATE_PER_ONE),
		.offset = meter->filter.mean[BMS_STATE_OFFSET],
		.offset_sigma = meter->filter.sigma[BMS_STATE_OFFSET],
		.counted = from_word(mark[2], BMS_STATE_PER_ONE) + since,
		.seconds = 60 * from_word(mark[3], 1),
	};
	meter->unseen_sigma = 0;
	meter->range.usual_load = from_word(words[BMS_WORD_USUAL_LOAD], BMS_STATE_FINE_PER_ONE);
	meter->full.reached = (words[BMS_WORD_FLAGS] & BMS_FLAG_FULL) && meter->direction >= 0;
	meter->full.drawn = 0;
	bms_display_jump(&meter->display,
			 from_word(words[BMS_WORD_LEVEL], BMS_STATE_PER_ONE) + moved,
			 meter->full.reached);

	return bms_resume(meter, bms_unseen_sigma(meter, recent, age) +
			  div_s64(abs(moved), LATE_COUNT_DIVISOR), !outdated);
}

/**
 * bms_state_restore() - go on from a saved state
 * @meter: a gauge that has had a sample
 * @words: a state that has passed bms_state_check() and bms_state_belongs()
 *
 * A pack that was charged while the computer was off contradicts its saved charge, yet it is as
 * worn as before. So the counters, the offset and the capacity are taken in either case.
 *
 * A state may come late, when this gauge has been counting for a while. That count is added. If the
 * gauge has seen the pack full or empty meanwhile, it keeps its own charge.
 *
 * Return: whether the cells allow the saved charge.
 */
bool bms_state_restore(struct bms_meter *meter, const u16 *words)
{
	u32 lineage = bms_state_long(&words[BMS_WORD_LINEAGE]);
	bool follows = lineage != meter->lineage && !meter->restored;
	s64 own_charge = bms_meter_charge(meter), since = follows ? meter->counter : 0;
	s64 own_sigma = meter->filter.sigma[BMS_STATE_CHARGE];
	bool knows_better = follows && meter->anchored && own_sigma < BMS_KNOWN_SIGMA;
	struct bms_window window;
	bool allowed;

	meter->lineage = lineage;
	meter->restored = true;
	meter->counter = bms_q_add(bms_q_from(bms_state_long(&words[BMS_WORD_COUNTER]),
					      BMS_STATE_PER_ONE), since);
	meter->discharged = bms_q_add(bms_q_from(bms_state_long(&words[BMS_WORD_DISCHARGED]), 1),
				      follows ? meter->discharged : 0);
	meter->full.shortfall = from_word(words[BMS_WORD_SHORTFALL], BMS_STATE_PER_ONE);
	restore_filter(meter, words);
	restore_cells(meter, words, BMS_CELL_GAIN);
	if (!knows_better)
		return restore_charge(meter, words, since);

	allowed = abs(meter->filter.mean[BMS_STATE_CHARGE] + since - own_charge) <=
		  2 * (meter->filter.sigma[BMS_STATE_CHARGE] + own_sigma) + Q_ONE;
	bms_filter_place(&meter->filter, own_charge, own_sigma);
	bms_load_forget(&meter->load, bms_load_recent(&meter->load), 0);
	bms_meter_look(meter, &window);
	bms_meter_review(meter, &window);
	return allowed;
}
