/* SPDX-License-Identifier: GPL-2.0-only */
/* The board's own ADC, for chips that measure nothing. */
#ifndef BMS_BOARD_ADC_H
#define BMS_BOARD_ADC_H

struct bms;
struct bms_board_adc;
struct bms_sample;

struct bms_board_adc *devm_bms_board_adc_get(struct bms *bms);
int bms_board_adc_read(struct bms_board_adc *adc, struct bms_sample *sample);

#endif /* BMS_BOARD_ADC_H */
