// SPDX-License-Identifier: GPL-2.0-only
/*
 * Keeps the chip at the driver's settings.
 *
 * Each unplug and each watchdog expiry puts the chip back to 8.4 V, 1.2 A and charging. So EN is
 * high only while the last reading showed input power and the right settings. However quick a
 * replug is, the chip then waits 256 ms for VIN_PRESENT and 30 ms more for ACOK: polling faster
 * than that takes EN down in time, even if no interrupt comes.
 */

#include <linux/delay.h>
#include <linux/device.h>
#include <linux/gpio/consumer.h>
#include <linux/jiffies.h>
#include <linux/mutex.h>
#include <linux/regmap.h>
#include <linux/string.h>

#include "core/bms.h"
#include "jw3902.h"

#define JW3902_WATCHFUL_POLL_MS	200
#define JW3902_IDLE_POLL_MS	1000
#define JW3902_ACOK_POLL_MS	50
#define JW3902_FEED_MS		(JW3902_WATCHDOG_MS / 4)
#define JW3902_EXPIRY_HOLD_MS	1000	/* so that a reader of the uevent still sees the fault */
#define JW3902_WAKE_US		1000	/* "I2C Interface" */
#define JW3902_READ_FAILURES	4
#define JW3902_READ_ATTEMPTS	10
#define JW3902_MAX_STEPS	12

static void jw3902_set_enable(struct jw3902 *chip, bool enable)
{
	if (!chip->enable_gpio || chip->enabled == enable)
		return;

	gpiod_set_value_cansleep(chip->enable_gpio, enable);
	chip->enabled = enable;
	if (enable)
		fsleep(JW3902_WAKE_US);
}

/* No chip reads so: reserved bits are 0, and the plug's interrupt is never masked. */
static bool jw3902_line_is_stuck(const struct jw3902_regs *regs)
{
	return !memchr_inv(regs, 0, sizeof(*regs)) || !memchr_inv(regs, 0xff, sizeof(*regs));
}

/* The bus has no checksum, so a reading counts once it has come twice in a row. */
static int jw3902_read_regs(struct jw3902 *chip)
{
	struct jw3902_regs previous = chip->regs, regs;
	unsigned int attempt, failures = 0;

	for (attempt = 0; attempt < JW3902_READ_ATTEMPTS; attempt++) {
		int ret = regmap_bulk_read(chip->regmap, 0, regs.bytes, JW3902_REG_COUNT);

		/* After a timeout, retries would leave the chip unwatched for too long. */
		if (ret == -ETIMEDOUT || (ret && ++failures == JW3902_READ_FAILURES))
			return ret;
		if (ret || jw3902_line_is_stuck(&regs))
			continue;

		if (!memcmp(&regs, &previous, sizeof(regs))) {
			chip->regs = regs;
			return 0;
		}
		previous = regs;
	}

	return -EBADMSG;
}

static struct jw3902_regs jw3902_wanted(const struct jw3902 *chip)
{
	struct jw3902_regs wanted = chip->settings;

	/* No user can set this, so the next probe can tell it from an inhibited charge. */
	if (chip->held_faults & JW3902_CHG_FAULT)
		jw3902_put(&wanted, F_ICHG, 0);

	if (chip->running)
		jw3902_put(&wanted, F_BAL_BAT, chip->bleeding);
	else
		jw3902_put(&wanted, F_EN_WD, 0);

	return wanted;
}

/* Limits come before EN_CHG. A write that fails shows in the next reading. */
static void jw3902_write_settings(struct jw3902 *chip, const struct jw3902_regs *wanted)
{
	unsigned int reg;

	chip->written = *wanted;
	for (reg = 0; reg < JW3902_REG_COUNT; reg++)
		if ((chip->regs.bytes[reg] ^ wanted->bytes[reg]) & jw3902_setting_bits.bytes[reg] &&
		    regmap_write(chip->regmap, reg, wanted->bytes[reg]) == -ETIMEDOUT)
			return;
}

static void jw3902_send_actions(struct jw3902 *chip)
{
	if (regmap_write(chip->regmap, JW3902_REG_ACTIONS,
			 chip->written.bytes[JW3902_REG_ACTIONS] | chip->actions))
		return;

	if (chip->actions & JW3902_WD_RST) {
		chip->feed_due = jiffies + msecs_to_jiffies(JW3902_FEED_MS);
		chip->held_faults &= ~JW3902_WD_FAULT;
	}
	chip->actions = 0;
}

/*
 * The chip forgets that its safety timer ran out as soon as EN falls, as it does for a suspend or
 * a bus error. So the driver holds that fault until the next replug.
 */
static void jw3902_note_faults(struct jw3902 *chip)
{
	u8 faults = chip->regs.bytes[JW3902_REG_FAULTS] & JW3902_FAULTS_MASK;

	if (faults & ~chip->held_faults & JW3902_WD_FAULT) {
		dev_warn_ratelimited(chip->dev, "the watchdog expired; restoring the settings\n");
		chip->feed_due = jiffies + msecs_to_jiffies(JW3902_EXPIRY_HOLD_MS);
		chip->actions &= ~JW3902_WD_RST;
		chip->held_faults |= JW3902_WD_FAULT;
	}

	if (!(chip->actions & JW3902_TIMER_RST))
		chip->held_faults |= faults & JW3902_CHG_FAULT;

	chip->latched |= chip->regs.bytes[JW3902_REG_FLAGS] & JW3902_FLAGS_FAULTS_MASK;
}

/* Does what the last reading calls for first. Returns whether to read again. */
static bool jw3902_step(struct jw3902 *chip)
{
	u8 flags = chip->regs.bytes[JW3902_REG_FLAGS] & JW3902_FLAGS_MASK;
	bool kept = jw3902_holds(&chip->regs, &chip->written);
	struct jw3902_regs wanted;
	bool enable;

	jw3902_note_faults(chip);

	/* Without input the core stops balancing, and will not ask for the switches to open. */
	if (!jw3902_get(&chip->regs, F_ACOK))
		chip->bleeding = 0;

	/* INT pulses only when a flag rises. Without input, lowering EN takes the chip away. */
	if (!jw3902_get(&chip->regs, F_VIN_PRESENT)) {
		if (flags)
			regmap_write(chip->regmap, JW3902_REG_FLAGS, flags);
		jw3902_set_enable(chip, false);
		chip->held_faults = 0;
		return flags && !chip->enable_gpio;
	}

	if (!kept)
		jw3902_set_enable(chip, false);

	wanted = jw3902_wanted(chip);
	if (!kept || memcmp(&wanted, &chip->written, sizeof(wanted))) {
		jw3902_write_settings(chip, &wanted);
		return true;
	}

	if (flags) {
		regmap_write(chip->regmap, JW3902_REG_FLAGS, flags);
		return true;
	}

	/* Not sooner: after an expiry, WD_RST starts the charge with whatever is set. */
	if (chip->actions) {
		jw3902_send_actions(chip);
		return true;
	}

	enable = jw3902_get(&wanted, F_EN_CHG) && !chip->held_faults &&
		 (chip->running || chip->charges_unattended);
	if (!chip->enable_gpio || chip->enabled == enable)
		return false;

	jw3902_set_enable(chip, enable);

	return true;
}

/* With EN low and no input, the chip is off the bus: a NACK is then no error. */
static int jw3902_give_up(struct jw3902 *chip, int error)
{
	bool offline = !chip->enabled && error != -ETIMEDOUT && error != -EBADMSG;

	jw3902_set_enable(chip, false);
	memset(&chip->regs, 0, sizeof(chip->regs));
	chip->bleeding = 0;
	if (offline)
		return 0;

	if (!chip->unreachable)
		dev_warn_ratelimited(chip->dev, "cannot verify the settings (%pe)%s\n",
				     ERR_PTR(error), chip->enable_gpio ? "; charging stops" : "");
	chip->unreachable = true;

	return error;
}

/* An inhibit and a timer that ran out last across a reload, as far as the chip has kept them. */
static void jw3902_adopt(struct jw3902 *chip)
{
	if (chip->adopted || !jw3902_get(&chip->regs, F_VIN_PRESENT))
		return;

	chip->adopted = true;
	if (!jw3902_get(&chip->regs, F_EN_CHG)) {
		dev_info(chip->dev, "charging was inhibited, and stays so\n");
		jw3902_put(&chip->settings, F_EN_CHG, 0);
	}
	if (!jw3902_get(&chip->regs, F_ICHG))
		chip->held_faults |= JW3902_CHG_FAULT;
}

static int jw3902_settle(struct jw3902 *chip)
{
	unsigned int step;
	int ret;

	for (step = 0; step < JW3902_MAX_STEPS; step++) {
		ret = jw3902_read_regs(chip);
		if (ret)
			return jw3902_give_up(chip, ret);

		/* A replug that the driver did not see happen. */
		if (!step && !jw3902_holds(&chip->regs, &chip->written) &&
		    jw3902_get(&chip->regs, F_ICHG))
			chip->held_faults &= ~JW3902_CHG_FAULT;
		jw3902_adopt(chip);

		if (!jw3902_step(chip)) {
			chip->unreachable = false;
			return 0;
		}
	}

	return jw3902_give_up(chip, -EBADMSG);
}

static unsigned int jw3902_poll_interval_ms(const struct jw3902 *chip)
{
	if (!jw3902_get(&chip->regs, F_VIN_PRESENT))
		return chip->enable_gpio || chip->irq ? JW3902_IDLE_POLL_MS
						      : JW3902_WATCHFUL_POLL_MS;

	/* No interrupt tells of ACOK. */
	if (!jw3902_get(&chip->regs, F_ACOK) &&
	    !(chip->regs.bytes[JW3902_REG_FAULTS] & JW3902_VIN_OVP))
		return JW3902_ACOK_POLL_MS;

	return JW3902_WATCHFUL_POLL_MS;
}

static int jw3902_sync(struct jw3902 *chip)
{
	int ret;

	lockdep_assert_held(&chip->lock);

	if ((jw3902_get(&chip->settings, F_EN_WD) || chip->held_faults & JW3902_WD_FAULT) &&
	    time_after_eq(jiffies, chip->feed_due)) {
		chip->actions |= JW3902_WD_RST;
		chip->feed_due = jiffies;
	}

	ret = jw3902_settle(chip);
	if (chip->running)
		mod_delayed_work(system_highpri_wq, &chip->poll_work,
				 msecs_to_jiffies(jw3902_poll_interval_ms(chip)));
	jw3902_publish(chip);

	return ret;
}

/* A change that cannot be made now is made when the driver starts. */
static int jw3902_sync_if_running(struct jw3902 *chip)
{
	if (chip->running)
		return jw3902_sync(chip);

	jw3902_publish(chip);

	return 0;
}

void jw3902_poll(struct jw3902 *chip)
{
	guard(mutex)(&chip->lock);
	jw3902_sync_if_running(chip);
}

static void jw3902_poll_work(struct work_struct *work)
{
	jw3902_poll(container_of(to_delayed_work(work), struct jw3902, poll_work));
}

void jw3902_start(struct jw3902 *chip)
{
	guard(mutex)(&chip->lock);
	chip->running = true;
	chip->feed_due = jiffies;
	jw3902_sync(chip);
}

/* Leaves the chip with its watchdog and switches off, and EN low unless the board asks. */
void jw3902_stop(struct jw3902 *chip)
{
	scoped_guard(mutex, &chip->lock) {
		if (!chip->running)
			return;

		chip->running = false;
		chip->bleeding = 0;
		/* No uevent: it would hold off the suspend. */
		jw3902_settle(chip);

		/* For an adapter that comes later. A timer that ran out must stay stopped. */
		if (chip->charges_unattended && jw3902_get(&chip->settings, F_EN_CHG) &&
		    !(chip->unreachable && chip->held_faults))
			jw3902_set_enable(chip, true);
	}

	cancel_delayed_work_sync(&chip->poll_work);
}

int jw3902_set_field(struct jw3902 *chip, enum jw3902_field field, unsigned int code)
{
	guard(mutex)(&chip->lock);
	if (field == F_EN_WD)
		chip->feed_due = jiffies;
	if (field == F_EN_CHG)
		chip->adopted = true;
	jw3902_put(&chip->settings, field, code);

	return jw3902_sync_if_running(chip);
}

int jw3902_set_setpoint(struct jw3902 *chip, enum jw3902_setpoint setpoint, int value)
{
	const struct jw3902_setpoint_info *info = &jw3902_setpoints[setpoint];
	const struct jw3902_bounds *bounds = &chip->bounds[setpoint];

	if (value < bounds->min || value > bounds->max) {
		dev_warn_ratelimited(chip->dev, "%s must be %d to %d %s, not %d\n", info->name,
				     bounds->min, bounds->max, info->unit, value);
		return -ERANGE;
	}

	return jw3902_set_field(chip, info->field, jw3902_encode(info->field, value));
}

int jw3902_set_bleeding(struct jw3902 *chip, unsigned int cells)
{
	guard(mutex)(&chip->lock);
	chip->bleeding = jw3902_map_switches(chip, cells);
	/* A switch that the chip has dropped is asked for again. */
	jw3902_put(&chip->written, F_BAL_BAT, jw3902_get(&chip->regs, F_BAL_BAT));

	return jw3902_sync_if_running(chip);
}

int jw3902_clear_faults(struct jw3902 *chip)
{
	guard(mutex)(&chip->lock);
	chip->latched = 0;
	chip->held_faults &= ~JW3902_CHG_FAULT;
	chip->actions |= JW3902_TIMER_RST;

	return jw3902_sync_if_running(chip);
}

int jw3902_reset(struct jw3902 *chip)
{
	int ret;

	guard(mutex)(&chip->lock);
	if (!chip->running || !jw3902_get(&chip->regs, F_VIN_PRESENT))
		return -EHOSTDOWN;

	jw3902_set_enable(chip, false);
	ret = regmap_write(chip->regmap, JW3902_REG_ACTIONS, JW3902_REG_RST);

	return jw3902_sync(chip) ?: ret;
}

int devm_jw3902_control_init(struct jw3902 *chip)
{
	int ret;

	ret = devm_mutex_init(chip->dev, &chip->lock);
	if (ret)
		return ret;

	spin_lock_init(&chip->state_lock);
	INIT_DELAYED_WORK(&chip->poll_work, jw3902_poll_work);
	chip->battery_mc = BMS_UNKNOWN;

	guard(mutex)(&chip->lock);
	jw3902_publish(chip);

	return 0;
}
