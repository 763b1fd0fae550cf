// SPDX-License-Identifier: GPL-2.0-only
/* Reads a board's io-channels into a sample. */

#include <linux/err.h>
#include <linux/export.h>
#include <linux/iio/consumer.h>
#include <linux/iio/iio.h>
#include <linux/kstrtox.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/property.h>
#include <linux/string.h>
#include <linux/units.h>

#include "core/bms.h"
#include "core/board-adc.h"
#include "core/math/divider.h"
#include "core/math/ntc.h"

#define BMS_ADC_MAX_CELLS	5
#define BMS_ADC_MAX_TEMPS	4
#define BMS_ADC_MAX_INPUTS	(BMS_ADC_MAX_CELLS + BMS_ADC_MAX_TEMPS + 1)

struct bms_adc_input {
	struct iio_channel *channel;
	const char *name;
	enum iio_chan_type type;
	bool is_processed;	/* by its own driver, so that it needs no scale */
	bool is_tap;		/* against the pack's negative end, not across one cell */
};

struct bms_board_adc {
	struct bms *bms;
	struct bms_adc_input cells[BMS_ADC_MAX_CELLS];
	struct bms_adc_input temps[BMS_ADC_MAX_TEMPS];
	struct bms_adc_input shunt;
	u32 pullup_ohm;
	u32 pullup_uv;
	bool failing;
};

/* How one sample's conversions went. */
struct bms_adc_scan {
	unsigned int good;
	int error;
	const char *failed_name;
};

/* Where the scale cannot be read, the IIO core would pass the raw count off as the value. */
static int bms_adc_check_scale(const struct bms_adc_input *input)
{
	int whole, fraction;

	if (input->is_processed)
		return 0;

	return min(iio_read_channel_scale(input->channel, &whole, &fraction), 0);
}

/* In microvolts, microamperes or millidegrees, by the channel's type. */
static s32 bms_adc_convert(const struct bms_adc_input *input, struct bms_adc_scan *scan)
{
	int value, ret;

	/* An ADC that hangs must not hold the pins' news back once for each channel. */
	if (scan->error == -ETIMEDOUT)
		return BMS_UNKNOWN;

	ret = bms_adc_check_scale(input) ?:
	      iio_read_channel_processed_scale(input->channel, &value,
					       input->type == IIO_TEMP ? 1 : MILLI);
	if (ret < 0) {
		scan->error = ret;
		scan->failed_name = input->name;
		return BMS_UNKNOWN;
	}

	scan->good++;

	return value;
}

static s32 bms_adc_narrow(s64 value)
{
	return abs(value) <= S32_MAX ? value : BMS_UNKNOWN;
}

static void bms_adc_read_cells(struct bms_board_adc *adc, struct bms_sample *sample,
			       struct bms_adc_scan *scan)
{
	s32 below_uv = 0;
	unsigned int i;

	for (i = 0; i < adc->bms->chip.cell_count; i++) {
		s32 uv = bms_adc_convert(&adc->cells[i], scan);

		if (!adc->cells[i].is_tap)
			sample->cell_uv[i] = uv;
		else if (uv != BMS_UNKNOWN && below_uv != BMS_UNKNOWN)
			sample->cell_uv[i] = bms_adc_narrow((s64)uv - below_uv);
		below_uv = uv;
	}
}

static void bms_adc_read_temps(struct bms_board_adc *adc, struct bms_sample *sample,
			       struct bms_adc_scan *scan)
{
	const struct bms_chip *chip = &adc->bms->chip;
	unsigned int i;

	for (i = 0; i < chip->temp_count; i++) {
		const struct bms_adc_input *input = &adc->temps[chip->temp_inputs[i] - 1];
		s32 value = bms_adc_convert(input, scan);

		if (value == BMS_UNKNOWN)
			continue;

		if (input->type == IIO_TEMP)
			sample->temp_mc[i] = value;
		else if (!bms_ntc_temperature(adc->bms->ntc,
					      bms_divider_ohm(value, adc->pullup_uv,
							      adc->pullup_ohm),
					      &sample->temp_mc[i]))
			bms_fault_at(&sample->faults, BMS_FAULT_TEMPERATURE_SENSOR,
				     chip->temp_inputs[i]);
	}
}

static s32 bms_adc_read_current(struct bms_board_adc *adc, struct bms_adc_scan *scan)
{
	s32 value = bms_adc_convert(&adc->shunt, scan);

	if (value == BMS_UNKNOWN || adc->shunt.type == IIO_CURRENT)
		return value;

	return bms_adc_narrow(div_s64((s64)value * (s64)MICRO, adc->bms->shunt_uohm));
}

/**
 * bms_board_adc_read() - fill in what the board measures. What cannot be read stays unknown.
 * @adc: from devm_bms_board_adc_get()
 * @sample: the one being taken
 *
 * Return: 0, or an error if nothing could be read.
 */
int bms_board_adc_read(struct bms_board_adc *adc, struct bms_sample *sample)
{
	struct bms_adc_scan scan = { };

	if (adc->cells[0].channel)
		bms_adc_read_cells(adc, sample, &scan);
	if (adc->shunt.channel)
		sample->current_ua[0] = bms_adc_read_current(adc, &scan);
	bms_adc_read_temps(adc, sample, &scan);

	if (scan.error && !adc->failing)
		bms_warn(adc->bms, "cannot read the ADC channel %s: %pe\n", scan.failed_name,
			 ERR_PTR(scan.error));
	adc->failing = scan.error;

	return scan.good ? 0 : scan.error;
}
EXPORT_SYMBOL_NS_GPL(bms_board_adc_read, "BMS");

/* The element of @inputs that @name stands for, if it is @prefix and a number from 1 to @count. */
static struct bms_adc_input *bms_adc_numbered(const char *name, const char *prefix,
					      struct bms_adc_input *inputs, unsigned int count)
{
	size_t length = str_has_prefix(name, prefix);
	unsigned int number;

	if (!length || kstrtouint(name + length, 10, &number) || !number || number > count)
		return NULL;

	return &inputs[number - 1];
}

static int bms_adc_add_input(struct bms_board_adc *adc, const char *name)
{
	unsigned int cell_count = adc->bms->chip.cell_count;
	enum iio_chan_type direct_type = IIO_VOLTAGE;
	struct device *dev = adc->bms->dev;
	struct bms_adc_input *input;
	int ret;

	if (!strcmp(name, "current")) {
		input = &adc->shunt;
		direct_type = IIO_CURRENT;
	} else if (str_has_prefix(name, "temp")) {
		input = bms_adc_numbered(name, "temp", adc->temps, BMS_ADC_MAX_TEMPS);
		direct_type = IIO_TEMP;
	} else {
		input = bms_adc_numbered(name, "cell", adc->cells, cell_count) ?:
			bms_adc_numbered(name, "tap", adc->cells, cell_count);
	}
	if (!input)
		return dev_err_probe(dev, -EINVAL,
				     "io-channel-names: \"%s\" is none of cell1-%u, tap1-%u, temp1-%u and current\n",
				     name, cell_count, cell_count, BMS_ADC_MAX_TEMPS);
	if (input->channel)
		return dev_err_probe(dev, -EINVAL,
				     "io-channel-names: \"%s\" and \"%s\" measure the same thing\n",
				     input->name, name);

	input->name = name;
	input->is_tap = str_has_prefix(name, "tap");
	input->channel = devm_iio_channel_get(dev, name);
	if (IS_ERR(input->channel))
		return dev_err_probe(dev, PTR_ERR(input->channel),
				     "io-channels: cannot get \"%s\"\n", name);

	ret = iio_get_channel_type(input->channel, &input->type);
	if (ret)
		return ret;
	if (input->type != IIO_VOLTAGE && input->type != direct_type)
		return dev_err_probe(dev, -EINVAL,
				     "io-channels: \"%s\" is a channel of the wrong type\n", name);

	/* Any other error may pass, and only makes the readings unknown while it lasts. */
	input->is_processed = iio_channel_has_info(input->channel->channel,
						   IIO_CHAN_INFO_PROCESSED);
	if (bms_adc_check_scale(input) == -EINVAL)
		return dev_err_probe(dev, -EINVAL,
				     "io-channels: \"%s\" has no scale: does its ADC lack a reference supply?\n",
				     name);

	return 0;
}

static int bms_adc_describe_cells(struct bms_board_adc *adc)
{
	struct bms_chip *chip = &adc->bms->chip;
	unsigned int i, measured = 0;

	for (i = 0; i < chip->cell_count; i++)
		measured += !!adc->cells[i].channel;
	if (!measured)
		return 0;

	for (i = 0; i < chip->cell_count; i++)
		if (!adc->cells[i].channel || adc->cells[i].is_tap != adc->cells[0].is_tap)
			return dev_err_probe(adc->bms->dev, -EINVAL,
					     "io-channel-names needs all of cell1-%u, or else all of tap1-%u\n",
					     chip->cell_count, chip->cell_count);

	chip->features |= BMS_MEASURES_CELLS;

	return 0;
}

static int bms_adc_describe_temps(struct bms_board_adc *adc)
{
	struct bms_chip *chip = &adc->bms->chip;
	struct device *dev = adc->bms->dev;
	unsigned int i;
	int ret;

	for (i = 0; i < BMS_ADC_MAX_TEMPS; i++)
		if (adc->temps[i].channel)
			chip->temp_inputs[chip->temp_count++] = i + 1;

	adc->pullup_ohm = 10 * KILO;
	ret = bms_property_read_optional(dev, dev_fwnode(dev), "thermistor-pullup-ohms",
					 KILO, MEGA, &adc->pullup_ohm);
	if (ret)
		return ret;

	adc->pullup_uv = 3300 * MILLI;

	return bms_property_read_optional(dev, dev_fwnode(dev), "thermistor-pullup-microvolt",
					  500 * MILLI, 6 * MICRO, &adc->pullup_uv);
}

static int bms_adc_describe(struct bms_board_adc *adc)
{
	struct device *dev = adc->bms->dev;
	const char *names[BMS_ADC_MAX_INPUTS];
	int i, count, ret;

	count = device_property_string_array_count(dev, "io-channel-names");
	if (count < 1 || count > BMS_ADC_MAX_INPUTS)
		return dev_err_probe(dev, -EINVAL, "io-channel-names must have 1 to %u names\n",
				     BMS_ADC_MAX_INPUTS);

	count = device_property_read_string_array(dev, "io-channel-names", names, count);
	for (i = 0; i < count; i++) {
		ret = bms_adc_add_input(adc, names[i]);
		if (ret)
			return ret;
	}

	if (adc->shunt.channel) {
		adc->bms->chip.current_count = 1;
		ret = bms_read_shunt(adc->bms);
		if (ret)
			return ret;
	}

	return bms_adc_describe_cells(adc) ?: bms_adc_describe_temps(adc);
}

/**
 * devm_bms_board_adc_get() - take the io-channels of the pack's node
 * @bms: the pack. Its chip must have a cell_count, and gains what the channels measure.
 *
 * Return: the ADC, which measures nothing for a node without io-channels, or an ERR_PTR().
 */
struct bms_board_adc *devm_bms_board_adc_get(struct bms *bms)
{
	struct bms_board_adc *adc;
	int ret;

	if (bms->chip.cell_count > BMS_ADC_MAX_CELLS)
		return ERR_PTR(-EINVAL);

	adc = devm_kzalloc(bms->dev, sizeof(*adc), GFP_KERNEL);
	if (!adc)
		return ERR_PTR(-ENOMEM);

	adc->bms = bms;
	if (!device_property_present(bms->dev, "io-channels"))
		return adc;

	ret = bms_adc_describe(adc);

	return ret ? ERR_PTR(ret) : adc;
}
EXPORT_SYMBOL_NS_GPL(devm_bms_board_adc_get, "BMS");
