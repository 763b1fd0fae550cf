// SPDX-License-Identifier: GPL-2.0-only
#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/string.h>

#include "filter.h"

/* As logarithms: a guess this much less likely than the best loses its favour, or is given up. */
#define UNLIKELY		Q_MILLI(2500)
#define HOPELESS		Q(15)
/* One guess can stand for this much doubt, and be widened to this before they are spread anew. */
#define MAX_SINGLE_SIGMA	Q(4)
#define MAX_WIDENED_SIGMA	Q(7)
#define SURPRISING_SIGMAS	3
/* Of the knots' squares. Chance exceeds this once in a thousand cells. */
#define MAX_STRAIN		Q(20)

static s64 variance_of(const struct bms_guess *guess, enum bms_state state)
{
	return bms_guess_covariance(guess, state, state);
}

static void sum_up(struct bms_filter *filter)
{
	const struct bms_guess *guesses = filter->guesses;
	s64 weights[BMS_MAX_GUESSES], total = 0;

	for (unsigned int i = 0; i < filter->guess_count; i++) {
		bms_guess_keep_in_bounds(&filter->guesses[i]);
		weights[i] = bms_q_decay(-guesses[i].log_weight);
		total += weights[i];
	}
	for (unsigned int i = 0; i < filter->guess_count; i++)
		weights[i] = bms_q_div(weights[i], total);

	for (unsigned int state = 0; state < BMS_LEARNED_STATES; state++) {
		s64 first = guesses[0].mean[state], mean = first, variance = 0;

		for (unsigned int i = 1; i < filter->guess_count && !guesses[0].favoured; i++)
			mean += bms_q_mul(weights[i], guesses[i].mean[state] - first);
		for (unsigned int i = 0; i < filter->guess_count; i++)
			variance += bms_q_mul(weights[i], variance_of(&guesses[i], state) +
					      bms_q_square(guesses[i].mean[state] - mean));
		filter->mean[state] = mean;
		filter->sigma[state] = min(bms_q_sqrt(variance), BMS_FULL);
	}
}

void bms_filter_set(struct bms_filter *filter, enum bms_state state, s64 mean, s64 sigma)
{
	for (unsigned int i = 0; i < filter->guess_count; i++) {
		struct bms_kalman kalman = bms_guess_kalman(&filter->guesses[i]);

		bms_kalman_set(&kalman, state, mean, sigma);
	}
	sum_up(filter);
}

/* All that was learned of the model's error, but for the resistance. */
void bms_filter_forget_curve(struct bms_filter *filter)
{
	for (unsigned int state = BMS_STATE_DIFFUSION; state < BMS_STATE_COUNT; state++)
		bms_filter_set(filter, state, 0, Q_ONE);
}

/* So much lies between the last window and the next that the errors that pass are others now. */
void bms_filter_interrupt(struct bms_filter *filter)
{
	filter->has_before = false;
	for (unsigned int state = BMS_LEARNED_STATES; state < BMS_STATE_COUNT; state++)
		bms_filter_set(filter, state, 0, Q_ONE);
}

static void keep_first(struct bms_filter *filter)
{
	filter->guess_count = 1;
	filter->guesses[0].log_weight = 0;
	filter->guesses[0].favoured = false;
}

/* Goes on with a single guess. What was learned of the pack and of the model stays. */
void bms_filter_place(struct bms_filter *filter, s64 charge, s64 sigma)
{
	keep_first(filter);
	bms_filter_set(filter, BMS_STATE_CHARGE, charge, sigma);
	bms_filter_interrupt(filter);
}

void bms_filter_shift(struct bms_filter *filter, s64 charge)
{
	for (unsigned int i = 0; i < filter->guess_count; i++) {
		s64 *own = &filter->guesses[i].mean[BMS_STATE_CHARGE];

		*own = bms_state_bound(BMS_STATE_CHARGE, *own + charge);
	}
	sum_up(filter);
}

void bms_filter_init(struct bms_filter *filter)
{
	memset(filter, 0, sizeof(*filter));
	bms_filter_place(filter, BMS_FULL / 2, BMS_FULL / 2);
	bms_filter_set(filter, BMS_STATE_OFFSET, 0, BMS_OFFSET_SIGMA);
	bms_filter_set(filter, BMS_STATE_GAIN, 0, BMS_GAIN_SIGMA);
	bms_filter_forget_curve(filter);
}

static void add_guess(struct bms_filter *filter, s64 charge, s64 sigma, s64 log_weight)
{
	struct bms_guess *guess = &filter->guesses[filter->guess_count++];
	struct bms_kalman kalman = bms_guess_kalman(guess);

	*guess = filter->guesses[0];
	bms_kalman_set(&kalman, BMS_STATE_CHARGE, charge, sigma);
	guess->log_weight = log_weight;
	guess->favoured = false;
}

/* Spreads guesses evenly over all charges, with one at @likeliest. */
void bms_filter_search(struct bms_filter *filter, s64 likeliest, bool favoured)
{
	const s64 spacing = BMS_FULL / BMS_MAX_GUESSES;
	s64 charge = likeliest;

	bms_filter_place(filter, likeliest, spacing / 2);
	filter->guesses[0].favoured = favoured;
	while (filter->guess_count < BMS_MAX_GUESSES) {
		charge += charge + spacing > BMS_FULL ? spacing - BMS_FULL : spacing;
		add_guess(filter, charge, spacing / 2, 0);
	}
	sum_up(filter);
}

/* The first guess is about to stand for its own neighbourhood only. */
static void narrow_first(struct bms_filter *filter)
{
	struct bms_kalman kalman = bms_guess_kalman(filter->guesses);
	s64 sigma = bms_kalman_sigma(&kalman, BMS_STATE_CHARGE);
	s64 charge = kalman.mean[BMS_STATE_CHARGE];

	if (sigma > MAX_SINGLE_SIGMA)
		bms_kalman_fade(&kalman, BMS_STATE_CHARGE, bms_q_div(MAX_SINGLE_SIGMA, sigma), 0);
	kalman.mean[BMS_STATE_CHARGE] = charge;
	bms_kalman_wander(&kalman, BMS_STATE_CHARGE, Q_ONE, MAX_SINGLE_SIGMA);
}

/* Whether the guesses can take on a doubt of @sigma. If not, they are spread anew. */
bool bms_filter_can_widen(const struct bms_filter *filter, s64 sigma)
{
	s64 own = bms_q_sqrt(variance_of(filter->guesses, BMS_STATE_CHARGE));

	return sigma <= MAX_SINGLE_SIGMA && bms_q_hypot(own, sigma) <= MAX_WIDENED_SIGMA;
}

/**
 * bms_filter_doubt() - allow for charge that may have flowed unseen
 * @filter: the filter
 * @sigma: the standard deviation of that charge
 * @favoured: most likely none did, so the estimate stays unless the voltage speaks against it
 */
void bms_filter_doubt(struct bms_filter *filter, s64 sigma, bool favoured)
{
	s64 charge = filter->mean[BMS_STATE_CHARGE], low, spacing;
	s64 reach = bms_q_hypot(filter->sigma[BMS_STATE_CHARGE], sigma);

	filter->has_before = false;
	if (bms_filter_can_widen(filter, sigma)) {
		for (unsigned int i = 0; i < filter->guess_count; i++)
			filter->guesses[i].covariance[BMS_STATE_CHARGE] += bms_q_square(sigma);
		sum_up(filter);
		return;
	}

	if (filter->guess_count > 1 && !filter->guesses[0].favoured)
		bms_filter_place(filter, charge, MAX_SINGLE_SIGMA);
	keep_first(filter);
	narrow_first(filter);
	filter->guesses[0].favoured = favoured;

	low = max_t(s64, charge - 5 * reach / 2, 0);
	spacing = div_s64(min(charge + 5 * reach / 2, BMS_FULL) - low, BMS_MAX_GUESSES - 1);
	for (s64 other = low + spacing / 2; filter->guess_count < BMS_MAX_GUESSES; other += spacing)
		add_guess(filter, other, spacing / 2,
			  -bms_q_square(bms_q_div(other - charge, reach)) / 2);
	sum_up(filter);
}

/* The charge is known from elsewhere. Unless that is a surprise, it teaches the other states. */
void bms_filter_anchor(struct bms_filter *filter, s64 charge, s64 sigma)
{
	const s64 sensitivity[BMS_STATE_COUNT] = { [BMS_STATE_CHARGE] = Q_ONE };
	struct bms_kalman kalman = bms_guess_kalman(filter->guesses);
	s64 surprise = charge - kalman.mean[BMS_STATE_CHARGE], variance;

	keep_first(filter);
	if (abs(surprise) >
	    SURPRISING_SIGMAS * (bms_kalman_sigma(&kalman, BMS_STATE_CHARGE) + sigma)) {
		bms_filter_place(filter, charge, sigma);
		bms_filter_forget_curve(filter);
		return;
	}
	bms_kalman_observe(&kalman, sensitivity, surprise, bms_q_square(sigma), &variance);
	kalman.mean[BMS_STATE_CHARGE] = charge;
	sum_up(filter);
}

/* From -1 to 1, between the errors of two learned states. */
s64 bms_filter_correlation(const struct bms_filter *filter, unsigned int one, unsigned int other)
{
	const struct bms_guess *guess = filter->guesses;
	s64 sigmas = bms_q_mul(max(filter->sigma[one], bms_q_sqrt(variance_of(guess, one))),
			       max(filter->sigma[other], bms_q_sqrt(variance_of(guess, other))));

	return clamp(bms_q_div(bms_guess_covariance(guess, one, other), sigmas + 1), -Q_ONE, Q_ONE);
}

/* The reverse, for a single guess. */
void bms_filter_correlate(struct bms_filter *filter, unsigned int one, unsigned int other,
			  s64 correlation)
{
	s64 *covariance = filter->guesses[0].covariance;

	covariance[one * BMS_STATE_COUNT + other] =
		bms_q_mul(correlation, bms_q_mul(filter->sigma[one], filter->sigma[other]));
	covariance[other * BMS_STATE_COUNT + one] = covariance[one * BMS_STATE_COUNT + other];
}

/* Moves every guess to the end of @window. */
void bms_filter_count(struct bms_filter *filter, const struct bms_window *window)
{
	s64 warming = filter->has_before ? window->temp - filter->before.temp : 0;

	for (unsigned int i = 0; i < filter->guess_count; i++)
		bms_guess_count(&filter->guesses[i], window, warming, filter->resistance_doubt);
	sum_up(filter);
}

static bool agree(const struct bms_guess *a, const struct bms_guess *b)
{
	s64 apart = a->mean[BMS_STATE_CHARGE] - b->mean[BMS_STATE_CHARGE];

	return bms_q_square(4 * apart) < min(variance_of(a, BMS_STATE_CHARGE),
					     variance_of(b, BMS_STATE_CHARGE));
}

/* Of two guesses that have met, the favoured or likelier one takes the other's weight. */
static void merge(struct bms_guess *first, struct bms_guess *second)
{
	bool first_wins = first->favoured || first->log_weight >= second->log_weight;
	s64 odds = bms_q_decay(abs(first->log_weight - second->log_weight));
	s64 sum = max(first->log_weight, second->log_weight) + bms_q_log(Q_ONE + odds);

	first->log_weight = first_wins ? sum : -Q_MAX;
	second->log_weight = first_wins ? -Q_MAX : sum;
}

/* A guess is too large for the stack. */
static void exchange(struct bms_guess *a, struct bms_guess *b)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(a->mean); i++)
		swap(a->mean[i], b->mean[i]);
	for (unsigned int i = 0; i < ARRAY_SIZE(a->covariance); i++)
		swap(a->covariance[i], b->covariance[i]);
	swap(a->log_weight, b->log_weight);
}

/* Leaves the likeliest guess with a log_weight of 0. */
static void prune(struct bms_filter *filter)
{
	struct bms_guess *guesses = filter->guesses, *best = guesses;
	unsigned int kept = 0;
	s64 best_weight;

	for (unsigned int i = 0; i < filter->guess_count; i++)
		for (unsigned int other = 0; other < i; other++)
			if (agree(&guesses[i], &guesses[other]))
				merge(&guesses[other], &guesses[i]);

	for (unsigned int i = 0; i < filter->guess_count; i++)
		if (guesses[i].log_weight > best->log_weight)
			best = &guesses[i];
	best_weight = best->log_weight;
	if (guesses[0].log_weight < best_weight - UNLIKELY)
		guesses[0].favoured = false;
	if (!guesses[0].favoured && best != guesses)
		exchange(guesses, best);

	for (unsigned int i = 0; i < filter->guess_count; i++) {
		guesses[i].log_weight -= best_weight;
		if (guesses[i].log_weight < -HOPELESS)
			continue;
		if (kept != i)
			guesses[kept] = guesses[i];
		kept++;
	}
	filter->guess_count = kept;
}

/* The next window follows @window directly. */
void bms_filter_remember(struct bms_filter *filter, const struct bms_window *window)
{
	filter->before = *window;
	filter->has_before = true;
}

/* Learns the resistance from how @window differs from the one before. */
void bms_filter_step(struct bms_filter *filter, const struct bms_model *model,
		     const struct bms_window *window)
{
	for (unsigned int i = 0; i < filter->guess_count && filter->has_before; i++)
		bms_guess_step(&filter->guesses[i], model, &filter->before, window);
	filter->has_before = false;
}

/* As bms_guess_misfit(), for the first guess that can explain the voltage. */
s64 bms_filter_misfit(const struct bms_filter *filter, const struct bms_model *model,
		      const struct bms_window *window)
{
	s64 misfit = Q_MAX;

	for (unsigned int i = 0; i < filter->guess_count && misfit >= Q_ONE; i++)
		misfit = bms_guess_misfit(&filter->guesses[i], model, window);
	return misfit;
}

/* Whether the estimate stands only by a rest voltage that no such cell has. */
bool bms_filter_is_strained(const struct bms_filter *filter)
{
	s64 squares = 0;

	for (unsigned int state = BMS_STATE_CURVE; state < BMS_LEARNED_STATES; state++)
		squares += bms_q_square(filter->mean[state]);
	return squares > MAX_STRAIN;
}

/* Weighs the voltage of @window, which has been counted. */
void bms_filter_correct(struct bms_filter *filter, const struct bms_model *model,
			const struct bms_window *window)
{
	s64 noise = 0;

	for (unsigned int i = 0; i < filter->guess_count; i++)
		bms_guess_correct(&filter->guesses[i], model, window, &noise);
	bms_filter_remember(filter, window);
	prune(filter);
	sum_up(filter);
}
