// SPDX-License-Identifier: GPL-2.0-only
/* The ADC, whose raw values are microvolts. */

#include <linux/iio/iio.h>
#include <linux/mutex.h>
#include <linux/of.h>

#include "bridge.h"

struct bridge_adc {
	struct iio_chan_spec channels[BMS_BRIDGE_ADC_CHANNELS];
	struct mutex lock;	/* covers exchange */
	struct bridge_exchange exchange;
};

static int bridge_adc_read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *channel,
			       int *val, int *val2, long mask)
{
	struct bridge_adc *adc = iio_priv(indio_dev);
	int ret;

	if (mask == IIO_CHAN_INFO_SCALE) {
		if (bridge_has_quirk(BMS_BRIDGE_NO_ADC_SCALE))
			return -EINVAL;

		*val = 1;
		*val2 = 1000;
		return IIO_VAL_FRACTIONAL;
	}

	mutex_lock(&adc->lock);
	adc->exchange.request.index = channel->channel;
	ret = bridge_call(&adc->exchange) ?: bridge_finish(&adc->exchange, 1);
	*val = adc->exchange.reply.microvolts;
	mutex_unlock(&adc->lock);

	return ret ?: IIO_VAL_INT;
}

static const struct iio_info bridge_adc_info = {
	.read_raw = bridge_adc_read_raw,
};

static int bridge_adc_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct device_node *consumer;
	struct iio_dev *indio_dev;
	struct bridge_adc *adc;
	int i;

	/* A board that wires nothing to the ADC has only its pack among the IIO devices. */
	consumer = of_find_node_with_property(NULL, "io-channels");
	if (!consumer)
		return -ENODEV;
	of_node_put(consumer);

	indio_dev = devm_iio_device_alloc(dev, sizeof(*adc));
	if (!indio_dev)
		return -ENOMEM;

	adc = iio_priv(indio_dev);
	mutex_init(&adc->lock);
	adc->exchange.request.kind = BMS_BRIDGE_ADC_READ;
	adc->exchange.request.rate_hz = 100000;	/* conversions a second */
	for (i = 0; i < BMS_BRIDGE_ADC_CHANNELS; i++)
		adc->channels[i] = (struct iio_chan_spec) {
			.type = IIO_VOLTAGE,
			.indexed = 1,
			.channel = i,
			.info_mask_separate = BIT(IIO_CHAN_INFO_RAW),
			.info_mask_shared_by_type = BIT(IIO_CHAN_INFO_SCALE),
		};

	indio_dev->name = "bridge-adc";
	indio_dev->info = &bridge_adc_info;
	indio_dev->modes = INDIO_DIRECT_MODE;
	indio_dev->channels = adc->channels;
	indio_dev->num_channels = BMS_BRIDGE_ADC_CHANNELS;

	return devm_iio_device_register(dev, indio_dev);
}

static const struct of_device_id bridge_adc_of_match[] = {
	{ .compatible = "linux-bms,bridge-adc" },
	{ }
};

struct platform_driver bridge_adc_driver = {
	.driver = {
		.name = "bms-bridge-adc",
		.of_match_table = bridge_adc_of_match,
		.suppress_bind_attrs = true,
	},
	.probe = bridge_adc_probe,
};
