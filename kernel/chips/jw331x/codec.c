// SPDX-License-Identifier: GPL-2.0-only
#include "codec.h"

static const struct jw331x_family jw3312 = {
	.min_cells = 3,
	.max_cells = 5,
	.balances = true,
	.overcurrent_blocks_charging = true,
	.dead_cell_mv = 900,
	.charge_overcurrent_delay_ms = 1000,
	.temperature_delay_ms = 4000,
	.charge_cold_c = 0,
};

static const struct jw331x_family jw3313 = {
	.min_cells = 3,
	.max_cells = 3,
	.voltage_delay_ms = 1000,
	.charge_overcurrent_delay_ms = 10,
	.temperature_delay_ms = 2000,
	.charge_cold_c = -10,
};

const struct jw331x_variant jw331x_variants[JW331X_PART_COUNT] = {
	/*					V_OC  V_OCL V_OD  V_ODH COI DOI1 DOI2 SHT  t_DOI1 */
	[JW3312_AAY] = { "JW3312-AAY", &jw3312, 4200, 4100, 2800, 3000, 25, 100, 200, 400, 0 },
	[JW3312_ABY] = { "JW3312-ABY", &jw3312, 4250, 4150, 2700, 3000, 25, 100, 200, 400, 0 },
	[JW3312_ACY] = { "JW3312-ACY", &jw3312, 4250, 4150, 2700, 3000, 25, 100, 200, 300, 0 },
	[JW3312_ADY] = { "JW3312-ADY", &jw3312, 4200, 4050, 2800, 3000, 15, 100, 200, 400, 0 },
	[JW3312_AEY] = { "JW3312-AEY", &jw3312, 4250, 4150, 2700, 3000, 25, 100, 200, 400, 0 },
	[JW3312_NBY] = { "JW3312-NBY", &jw3312, 4250, 4150, 2700, 3000,  0, 100, 200, 400, 0 },
	[JW3312_PAY] = { "JW3312-PAY", &jw3312, 3850, 3750, 2200, 2500, 35, 150, 200, 400, 0 },
	[JW3312_PBY] = { "JW3312-PBY", &jw3312, 3700, 3600, 2100, 2400, 65, 100, 200, 500, 0 },
	[JW3313_MB]  = { "JW3313-MB",  &jw3313, 4225, 4025, 2700, 3000, 20, 100, 200, 400, 1000 },
	[JW3313_MC]  = { "JW3313-MC",  &jw3313, 4250, 4050, 2700, 3000, 50, 100, 200, 400, 1000 },
	[JW3313_ME]  = { "JW3313-ME",  &jw3313, 4250, 4150, 2500, 3000, 50, 100, 200, 400, 200 },
	[JW3313_PA]  = { "JW3313-PA",  &jw3313, 3650, 3450, 2300, 3000, 50, 100, 200, 400, 200 },
};
