// SPDX-License-Identifier: GPL-2.0-only
/*
 * The note that tells the next probe which FETs are off by the user's wish, even if a trip has cut
 * the host's power. The timeout field of a stopped watchdog is the chip's only spare RAM. Where its
 * two bits are too few, or taken, CADCON is a third: the other converter can stand in for the CADC.
 */
#include "sh367309.h"

/* What a reset leaves must mean the first, for FETs that other software has turned off. */
enum sh367309_note_code {
	SH367309_NOTE_WISHES,	/* each FET that is off is the user's */
	SH367309_NOTE_HOLDS,	/* none is */
	SH367309_NOTE_INHIBIT,	/* inhibit-charge; without CADCON, discharge is the user's too */
	SH367309_NOTE_MIXED,	/* one is the user's: charge, or without CADCON discharge */
};

struct sh367309_note sh367309_make_note(const struct bms_fet_orders *orders, bool watchdog_runs)
{
	unsigned int user = orders->user_off & BMS_FET_MAIN;
	bool inhibited = orders->inhibited && !(user & BMS_FET_CHARGE);
	bool held = BMS_FET_MAIN & ~orders->allowed & ~user;

	if (watchdog_runs || (!held && !inhibited))
		return (struct sh367309_note) { SH367309_NOTE_WISHES, watchdog_runs && user };

	return (struct sh367309_note) {
		.code = inhibited ? SH367309_NOTE_INHIBIT :
			user ? SH367309_NOTE_MIXED : SH367309_NOTE_HOLDS,
		.stops_cadc = user & BMS_FET_DISCHARGE,
	};
}

struct bms_fet_orders sh367309_read_note(u8 conf, u8 rststat)
{
	unsigned int off = (conf & SH367309_CONF_CHGMOS ? 0 : BMS_FET_CHARGE) |
			   (conf & SH367309_CONF_DSGMOS ? 0 : BMS_FET_DISCHARGE);
	unsigned int code = rststat & SH367309_RSTSTAT_WDT;
	struct bms_fet_orders found = { .allowed = BMS_FET_MAIN & ~off };
	bool cadc = conf & SH367309_CONF_CADCON;

	if (conf & SH367309_CONF_ENWDT)
		code = cadc ? SH367309_NOTE_HOLDS : SH367309_NOTE_WISHES;

	switch (code) {
	case SH367309_NOTE_WISHES:
		found.user_off = off;
		break;
	case SH367309_NOTE_INHIBIT:
		/* Otherwise it is a timeout, left by a watchdog whose overflow has reset CONF. */
		found.inhibited = cadc || (off & BMS_FET_DISCHARGE);
		found.user_off = cadc ? 0 : off & BMS_FET_DISCHARGE;
		break;
	case SH367309_NOTE_MIXED:
		found.user_off = off != BMS_FET_MAIN ? off :
				 cadc ? BMS_FET_CHARGE : BMS_FET_DISCHARGE;
		break;
	}

	if (conf & SH367309_CONF_PCHMOS)
		found.allowed |= BMS_FET_PRECHARGE;
	else if (conf & SH367309_CONF_CHGMOS)
		found.user_off |= BMS_FET_PRECHARGE;

	return found;
}
