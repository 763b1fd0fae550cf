// SPDX-License-Identifier: GPL-2.0-only
/* What readers see of the charger. */

#include <linux/spinlock.h>
#include <linux/string.h>

#include "core/bms.h"
#include "jw3902.h"

/* Between the chip's warmest cold limit and its coolest hot one. */
#define JW3902_MILD_MC		22500

/* The chip does not say on which side of its window the thermistor is. */
static int jw3902_thermistor_health(const struct jw3902 *chip)
{
	s32 battery_mc = READ_ONCE(chip->battery_mc);

	if (jw3902_value(&chip->settings, F_NTCL_SEL) == JW3902_OFF)
		return POWER_SUPPLY_HEALTH_OVERHEAT;
	if (jw3902_value(&chip->settings, F_NTCH_SEL) == JW3902_OFF)
		return POWER_SUPPLY_HEALTH_COLD;
	if (battery_mc == BMS_UNKNOWN)
		return POWER_SUPPLY_HEALTH_UNSPEC_FAILURE;

	return battery_mc > JW3902_MILD_MC ? POWER_SUPPLY_HEALTH_OVERHEAT
					   : POWER_SUPPLY_HEALTH_COLD;
}

static int jw3902_health(const struct jw3902 *chip, u8 faults)
{
	if (faults & JW3902_COMMUNICATION)
		return POWER_SUPPLY_HEALTH_UNKNOWN;
	if (faults & (JW3902_VIN_OVP | JW3902_BAT_OVP))
		return POWER_SUPPLY_HEALTH_OVERVOLTAGE;
	if (faults & JW3902_TJ_OTP)
		return POWER_SUPPLY_HEALTH_OVERHEAT;
	if (faults & JW3902_NTC_FAULT)
		return jw3902_thermistor_health(chip);
	if (faults & JW3902_CHG_FAULT)
		return POWER_SUPPLY_HEALTH_SAFETY_TIMER_EXPIRE;
	if (faults & JW3902_WD_FAULT)
		return POWER_SUPPLY_HEALTH_WATCHDOG_TIMER_EXPIRE;

	return POWER_SUPPLY_HEALTH_GOOD;
}

static struct jw3902_state jw3902_describe(const struct jw3902 *chip)
{
	static const struct {
		int status;
		int charge_type;
	} phases[] = {
		[JW3902_NOT_CHARGING] = { POWER_SUPPLY_STATUS_NOT_CHARGING,
					  POWER_SUPPLY_CHARGE_TYPE_NONE },
		[JW3902_TRICKLE] = { POWER_SUPPLY_STATUS_CHARGING,
				     POWER_SUPPLY_CHARGE_TYPE_TRICKLE },
		[JW3902_FAST] = { POWER_SUPPLY_STATUS_CHARGING, POWER_SUPPLY_CHARGE_TYPE_FAST },
		[JW3902_DONE] = { POWER_SUPPLY_STATUS_FULL, POWER_SUPPLY_CHARGE_TYPE_NONE },
	};
	struct jw3902_state state = { .settings = chip->settings };
	enum jw3902_phase phase;

	if (jw3902_get(&chip->regs, F_VIN_PRESENT)) {
		state.regs = chip->regs;
		state.faults = (chip->regs.bytes[JW3902_REG_FAULTS] & JW3902_FAULTS_MASK) |
			       chip->held_faults;
	}

	phase = jw3902_get(&state.regs, F_CHG_STAT);
	state.blocked = bms_blocks_charger(chip->dev);
	state.online = jw3902_get(&state.regs, F_ACOK);
	state.status = phases[phase].status;
	state.charge_type = phases[phase].charge_type;

	/* Behind an open FET the output is at its voltage at once, and the chip calls that done. */
	if (phase == JW3902_DONE && (state.blocked || chip->state.blocked))
		state.status = POWER_SUPPLY_STATUS_NOT_CHARGING;

	if (chip->unreachable) {
		state.faults = JW3902_COMMUNICATION;
		state.status = POWER_SUPPLY_STATUS_UNKNOWN;
		state.charge_type = POWER_SUPPLY_CHARGE_TYPE_UNKNOWN;
	}

	state.health = jw3902_health(chip, state.faults);

	return state;
}

void jw3902_publish(struct jw3902 *chip)
{
	struct jw3902_state old = chip->state, new = jw3902_describe(chip);

	lockdep_assert_held(&chip->lock);

	chip->latched |= new.faults;
	new.latched = chip->latched;

	scoped_guard(spinlock, &chip->state_lock)
		chip->state = new;

	if (chip->running &&
	    (new.online != old.online || new.status != old.status || new.health != old.health ||
	     new.charge_type != old.charge_type ||
	     memcmp(&new.settings, &old.settings, sizeof(new.settings))))
		power_supply_changed(chip->supply);
}

struct jw3902_state jw3902_get_state(struct jw3902 *chip)
{
	guard(spinlock)(&chip->state_lock);

	return chip->state;
}
