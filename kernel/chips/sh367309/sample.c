// SPDX-License-Identifier: GPL-2.0-only
/* One block read of the SH367309's RAM, turned into a sample. */
#include <linux/string.h>

#include "core/math/ntc.h"
#include "sh367309.h"

/* A retried read loses the conversion flags, so allow for two polls at the lowest rate. */
#define SH367309_CONVERSION_TIMEOUT_MS	2500

/* After so long without a sample, or a failed one, it may be another pack that answers. */
#define SH367309_OUTAGE_MS		2500

#define SH367309_BFLAG2_CONVERSIONS	(SH367309_BFLAG2_VADC | SH367309_BFLAG2_CADC)

/* The flags that stay for the next probe. The watchdog's keeps the FETs off, and so cannot. */
#define SH367309_BFLAG1_LASTING		GENMASK(6, 0)
#define SH367309_BFLAG2_LASTING		GENMASK(3, 0)

struct sh367309_fault_bit {
	u8 status_reg;
	u8 status_bit;
	u8 flag_reg;
	u8 flag_bit;
	enum bms_fault fault;
};

#define SH367309_FAULT(n, _bit, _fault)					\
	{ SH367309_REG_BSTATUS##n, SH367309_BSTATUS##n##_##_bit,	\
	  SH367309_REG_BFLAG##n, SH367309_BSTATUS##n##_##_bit, BMS_FAULT_##_fault }

static const struct sh367309_fault_bit sh367309_fault_bits[] = {
	SH367309_FAULT(1, OV, OVERVOLTAGE),
	SH367309_FAULT(1, UV, UNDERVOLTAGE),
	SH367309_FAULT(1, OCD1, DISCHARGE_OVERCURRENT),
	SH367309_FAULT(1, OCC, CHARGE_OVERCURRENT),
	SH367309_FAULT(1, SC, SHORT_CIRCUIT),
	SH367309_FAULT(1, PF, SECONDARY_OVERVOLTAGE),
	SH367309_FAULT(1, WDT, WATCHDOG),
	SH367309_FAULT(2, UTC, CHARGE_UNDERTEMPERATURE),
	SH367309_FAULT(2, OTC, CHARGE_OVERTEMPERATURE),
	SH367309_FAULT(2, UTD, DISCHARGE_UNDERTEMPERATURE),
	SH367309_FAULT(2, OTD, DISCHARGE_OVERTEMPERATURE),
	{ SH367309_REG_BSTATUS1, SH367309_BSTATUS1_OCD2, SH367309_REG_BFLAG1, 0,
	  BMS_FAULT_DISCHARGE_OVERCURRENT2 },
	{ SH367309_REG_BSTATUS3, SH367309_BSTATUS3_L0V, SH367309_REG_BFLAG1, 0,
	  BMS_FAULT_DEEP_DISCHARGE },
	{ SH367309_REG_BSTATUS1, 0, SH367309_REG_BFLAG1, SH367309_BFLAG1_LOAD,
	  BMS_FAULT_REGULATOR_OVERLOAD },
};

static u8 sh367309_byte(const u8 *ram, u8 reg)
{
	return ram[reg - SH367309_REG_CONF];
}

static s16 sh367309_word(const u8 *ram, u8 reg)
{
	return sh367309_byte(ram, reg) << 8 | sh367309_byte(ram, reg + 1);
}

static bool sh367309_converter_runs(ktime_t *done, bool flagged, ktime_t now)
{
	if (flagged)
		*done = now;

	return *done && ktime_ms_delta(now, *done) < SH367309_CONVERSION_TIMEOUT_MS;
}

static void sh367309_decode_temps(struct sh367309 *chip, const u8 *ram, ktime_t now,
				  struct bms_sample *sample)
{
	const struct bms_chip *desc = &chip->bms->chip;
	bool early = ktime_before(now, chip->temps_due);
	u8 tr = chip->eeprom[SH367309_REG_TR];
	unsigned int i;

	for (i = 0; i < desc->temp_count; i++) {
		unsigned int input = desc->temp_inputs[i];
		s16 raw = sh367309_word(ram, SH367309_REG_TEMP1 + 2 * (input - 1));

		if (early && (chip->temps_stale || !raw))
			continue;

		if (!bms_ntc_temperature(chip->bms->ntc, sh367309_thermistor_ohm(raw, tr),
					 &sample->temp_mc[i]))
			bms_fault_at(&sample->faults, BMS_FAULT_TEMPERATURE_SENSOR, input);
	}
}

static s32 sh367309_decode_cell(const u8 *ram, unsigned int index)
{
	return sh367309_cell_uv(sh367309_word(ram, SH367309_REG_CELL1 + 2 * index));
}

static void sh367309_decode_values(struct sh367309 *chip, const u8 *ram, struct bms_sample *sample)
{
	u8 flags = sh367309_byte(ram, SH367309_REG_BFLAG2);
	s16 cadc = sh367309_word(ram, SH367309_REG_CADCD);
	s16 vadc = sh367309_word(ram, SH367309_REG_CUR);
	u32 shunt_uohm = chip->bms->shunt_uohm;
	ktime_t now = ktime_get_boottime();
	unsigned int i;

	if (!(sh367309_conf(chip) & SH367309_CONF_CADCON)) {
		chip->cadc_paused = true;
		chip->cadc_done = 0;
	} else if (sh367309_converter_runs(&chip->cadc_done, flags & SH367309_BFLAG2_CADC, now)) {
		chip->cadc_paused = false;
		sample->current_ua[0] = sh367309_cadc_current_ua(cadc, shunt_uohm);
	}

	if (!sh367309_converter_runs(&chip->vadc_done, flags & SH367309_BFLAG2_VADC, now))
		return;

	sample->current_ua[1] = sh367309_vadc_current_ua(vadc, shunt_uohm);
	if (chip->cadc_paused)
		sample->current_ua[0] = sample->current_ua[1];
	for (i = 0; i < chip->bms->chip.cell_count; i++)
		sample->cell_uv[i] = sh367309_decode_cell(ram, i);
	sh367309_decode_temps(chip, ram, now, sample);
}

/* Both converters are frozen. What they hold is no measurement, but it does name the cell. */
static void sh367309_decode_frozen(struct sh367309 *chip, const u8 *ram, struct bms_sample *sample)
{
	s32 limit_uv = chip->eeprom[SH367309_REG_PFV] * SH367309_COARSE_STEP_UV;
	unsigned int i;

	sh367309_converters_restarted(chip, true);
	for (i = 0; i < chip->bms->chip.cell_count; i++)
		if (sh367309_decode_cell(ram, i) > limit_uv)
			bms_fault_at(&sample->faults, BMS_FAULT_SECONDARY_OVERVOLTAGE, i + 1);
}

/* The chip names no cell for this fault, and the core knows no threshold for it. */
static void sh367309_locate_deep_discharge(struct sh367309 *chip, struct bms_sample *sample)
{
	s32 limit_uv = (chip->eeprom[SH367309_REG_L0V] & SH367309_L0V_MASK) *
		       SH367309_COARSE_STEP_UV;
	unsigned int i;

	for (i = 0; i < chip->bms->chip.cell_count; i++)
		if (sample->cell_uv[i] != BMS_UNKNOWN && sample->cell_uv[i] < limit_uv)
			bms_fault_at(&sample->faults, BMS_FAULT_DEEP_DISCHARGE, i + 1);
}

static void sh367309_decode_status(struct sh367309 *chip, const u8 *ram, struct bms_sample *sample)
{
	u8 status1 = sh367309_byte(ram, SH367309_REG_BSTATUS1);
	u8 status3 = sh367309_byte(ram, SH367309_REG_BSTATUS3);
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(sh367309_fault_bits); i++) {
		const struct sh367309_fault_bit *bit = &sh367309_fault_bits[i];

		if (sh367309_byte(ram, bit->status_reg) & bit->status_bit)
			sample->faults.mask |= BIT(bit->fault);
		else if (sh367309_byte(ram, bit->flag_reg) & bit->flag_bit &
			 ~chip->told_flags[bit->flag_reg - SH367309_REG_BFLAG1])
			sample->passed_faults |= BIT(bit->fault);
	}

	/* The two levels of discharge overcurrent share one flag. */
	if ((status1 | chip->status[0]) & SH367309_BSTATUS1_OCD2)
		sample->passed_faults &= ~BIT(BMS_FAULT_DISCHARGE_OVERCURRENT);

	sample->fets = (status3 & SH367309_BSTATUS3_CHG_FET ? BMS_FET_CHARGE : 0) |
		       (status3 & SH367309_BSTATUS3_DSG_FET ? BMS_FET_DISCHARGE : 0) |
		       (status3 & SH367309_BSTATUS3_PCHG_FET ? BMS_FET_PRECHARGE : 0);

	memcpy(chip->status, &ram[SH367309_REG_BSTATUS1 - SH367309_REG_CONF], sizeof(chip->status));
}

/* A write that fails here shows in the next sample, and is repeated then. */
static void sh367309_acknowledge(struct sh367309 *chip, const u8 *ram)
{
	u8 flags1 = sh367309_byte(ram, SH367309_REG_BFLAG1);
	u8 flags2 = sh367309_byte(ram, SH367309_REG_BFLAG2) & ~SH367309_BFLAG2_CONVERSIONS;

	chip->told_flags[0] = flags1 & SH367309_BFLAG1_LASTING;
	chip->told_flags[1] = flags2 & SH367309_BFLAG2_LASTING;
	flags1 &= ~chip->told_flags[0];
	flags2 &= ~chip->told_flags[1];

	/* First, as clearing the watchdog's flag lets the FETs on as far as CONF allows. */
	if (!sh367309_config_matches(chip, sh367309_byte(ram, SH367309_REG_CONF),
				     sh367309_byte(ram, SH367309_REG_RSTSTAT)) &&
	    sh367309_write_config(chip))
		return;

	if (chip->eeprom_stale)
		flags1 &= ~SH367309_BSTATUS1_WDT;

	/* Zeros clear, so a flag that has risen since the read survives. */
	if (flags1)
		sh367309_write(chip, SH367309_REG_BFLAG1, ~flags1);
	if (flags2 && !sh367309_write(chip, SH367309_REG_BFLAG2, ~flags2))
		flags2 = 0;

	chip->reset_seen = flags2 & SH367309_BFLAG2_RST;
}

static void sh367309_note_reset(struct sh367309 *chip, struct bms_sample *sample)
{
	if (!chip->reset_expected)
		sample->passed_faults |= BIT(BMS_FAULT_CHIP_RESET);

	chip->reset_expected = false;
	chip->reset_seen = true;
	chip->eeprom_stale = true;
	sh367309_converters_restarted(chip, false);
}

int sh367309_read_sample(struct bms *bms, struct bms_sample *sample)
{
	struct sh367309 *chip = bms->priv;
	ktime_t now = ktime_get_boottime();
	u8 ram[SH367309_RAM_SIZE];
	int ret;

	ret = sh367309_read(chip, SH367309_REG_CONF, ram, sizeof(ram));
	if (ret) {
		chip->eeprom_stale = true;
		return ret;
	}

	if (ktime_ms_delta(now, chip->last_heard) > SH367309_OUTAGE_MS)
		chip->eeprom_stale = true;
	chip->last_heard = now;
	chip->conf = sh367309_byte(ram, SH367309_REG_CONF);

	if ((sh367309_byte(ram, SH367309_REG_BFLAG2) & SH367309_BFLAG2_RST) && !chip->reset_seen)
		sh367309_note_reset(chip, sample);

	sh367309_decode_status(chip, ram, sample);
	sh367309_acknowledge(chip, ram);

	if (chip->eeprom_stale) {
		ret = sh367309_load_eeprom(chip);
		if (ret)
			return ret;
	}

	if (sample->faults.mask & BIT(BMS_FAULT_SECONDARY_OVERVOLTAGE))
		sh367309_decode_frozen(chip, ram, sample);
	else
		sh367309_decode_values(chip, ram, sample);

	if (sample->faults.mask & BIT(BMS_FAULT_DEEP_DISCHARGE))
		sh367309_locate_deep_discharge(chip, sample);

	return 0;
}

int sh367309_forget_faults(struct bms *bms, unsigned long faults)
{
	struct sh367309 *chip = bms->priv;
	unsigned int i;
	int ret;

	/* The two levels of discharge overcurrent share one flag. */
	if (faults & BIT(BMS_FAULT_DISCHARGE_OVERCURRENT2))
		faults |= BIT(BMS_FAULT_DISCHARGE_OVERCURRENT);
	if (chip->status[0] & (SH367309_BSTATUS1_OCD1 | SH367309_BSTATUS1_OCD2))
		faults &= ~BIT(BMS_FAULT_DISCHARGE_OVERCURRENT);

	for (i = 0; i < ARRAY_SIZE(sh367309_fault_bits); i++) {
		const struct sh367309_fault_bit *bit = &sh367309_fault_bits[i];
		u8 *told = &chip->told_flags[bit->flag_reg - SH367309_REG_BFLAG1];

		if (!(faults & BIT(bit->fault)) || !(*told & bit->flag_bit))
			continue;

		ret = sh367309_write(chip, bit->flag_reg, ~bit->flag_bit);
		if (ret)
			return ret;

		*told &= ~bit->flag_bit;
	}

	return 0;
}

/* ALARM pulses for every conversion too, so three bytes decide whether 51 are worth reading. */
bool sh367309_alarm_is_news(struct bms *bms)
{
	struct sh367309 *chip = bms->priv;
	u8 status[SH367309_STATUS_SIZE];

	if (sh367309_read(chip, SH367309_REG_BSTATUS1, status, sizeof(status)))
		return false;

	return status[0] != chip->status[0] || status[1] != chip->status[1] ||
	       ((status[2] ^ chip->status[2]) &
		~(SH367309_BSTATUS3_CHGING | SH367309_BSTATUS3_DSGING));
}
