// SPDX-License-Identifier: GPL-2.0-only
/* The pack as an IIO device: channels, calibration, buffer and events. */
#include <linux/iio/buffer.h>
#include <linux/iio/events.h>
#include <linux/iio/iio.h>
#include <linux/iio/kfifo_buf.h>
#include <linux/math64.h>
#include <linux/mutex.h>
#include <linux/units.h>

#include "abi.h"

#define BMS_FET_CHANNEL_COUNT	2

struct bms_iio {
	struct iio_info info;
	struct attribute_group attrs;
	struct mutex buffer_lock;	/* covers the two below */
	bool buffer_enabled;
	s32 *scan;
};

/* The bias of a current is given as a voltage across the shunt. */
static const struct {
	enum iio_chan_type type;
	s32 max_gain_error_ppm;
	s32 max_bias;
	enum bms_fault rising;
	enum bms_fault falling;
} bms_channel_kinds[] = {
	[BMS_CELL] = { IIO_VOLTAGE, 20000, 50000, BMS_FAULT_OVERVOLTAGE, BMS_FAULT_UNDERVOLTAGE },
	[BMS_TEMP] = { IIO_TEMP, 50000, 5000, BMS_FAULT_CHARGE_OVERTEMPERATURE,
		       BMS_FAULT_CHARGE_UNDERTEMPERATURE },
	[BMS_CURRENT] = { IIO_CURRENT, 100000, 2000, BMS_FAULT_CHARGE_OVERCURRENT,
			  BMS_FAULT_DISCHARGE_OVERCURRENT },
};

static enum bms_subject bms_channel_subject(const struct iio_chan_spec *chan)
{
	if (chan->type == IIO_VOLTAGE)
		return BMS_CELL;

	return chan->type == IIO_TEMP ? BMS_TEMP : BMS_CURRENT;
}

/* A channel's address is its place among the values; the FETs follow those. */
static s32 bms_channel_value(const struct bms_snapshot *snapshot, unsigned int address)
{
	unsigned int value_count = bms_value_count(snapshot->readings.chip);

	if (address < value_count)
		return snapshot->readings.values[address];
	if (!snapshot->readings.online)
		return BMS_UNKNOWN;

	return !!(snapshot->conducting & BIT(address - value_count));
}

static int bms_read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, int *val,
			int *val2, long mask)
{
	CLASS(bms_snapshot, snapshot)(iio_device_get_drvdata(indio_dev));
	s32 gain_ppm;

	switch (mask) {
	case IIO_CHAN_INFO_RAW:
		*val = bms_channel_value(snapshot, chan->address);
		return *val == BMS_UNKNOWN ? -ENODATA : IIO_VAL_INT;
	case IIO_CHAN_INFO_SCALE:
		*val = 1;
		*val2 = 1000;
		return chan->type == IIO_TEMP ? IIO_VAL_INT : IIO_VAL_FRACTIONAL;
	case IIO_CHAN_INFO_CALIBSCALE:
		gain_ppm = snapshot->calibration[chan->address].gain_ppm;
		*val = gain_ppm / BMS_UNITY_GAIN_PPM;
		*val2 = gain_ppm % BMS_UNITY_GAIN_PPM;
		return IIO_VAL_INT_PLUS_MICRO;
	case IIO_CHAN_INFO_CALIBBIAS:
		*val = snapshot->calibration[chan->address].bias;
		return IIO_VAL_INT;
	case IIO_CHAN_INFO_SAMP_FREQ:
		*val = 1000;
		*val2 = snapshot->poll_ms;
		return IIO_VAL_FRACTIONAL;
	default:
		return -EINVAL;
	}
}

static s64 bms_max_bias(struct bms *bms, enum bms_subject subject)
{
	s64 max_bias = bms_channel_kinds[subject].max_bias;

	if (subject != BMS_CURRENT)
		return max_bias;

	return bms->shunt_uohm ? div_u64(max_bias * MICRO, bms->shunt_uohm) : 0;
}

static int bms_write_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, int val,
			 int val2, long mask)
{
	struct bms *bms = iio_device_get_drvdata(indio_dev);
	enum bms_subject subject = bms_channel_subject(chan);
	s64 millionths = val * 1000000LL + (val < 0 ? -val2 : val2);

	switch (mask) {
	case IIO_CHAN_INFO_CALIBSCALE:
		if (abs(millionths - BMS_UNITY_GAIN_PPM) >
		    bms_channel_kinds[subject].max_gain_error_ppm)
			return -ERANGE;
		bms_request_calibration(bms, chan->address, millionths, BMS_UNKNOWN);
		return 0;
	case IIO_CHAN_INFO_CALIBBIAS:
		if (abs((s64)val) > bms_max_bias(bms, subject))
			return -ERANGE;
		bms_request_calibration(bms, chan->address, BMS_UNKNOWN, val);
		return 0;
	case IIO_CHAN_INFO_SAMP_FREQ:
		if (millionths < NANO / BMS_POLL_MAX_MS || millionths > NANO / BMS_POLL_MIN_MS)
			return -ERANGE;
		return bms_request_poll_interval(bms,
						 DIV_ROUND_CLOSEST((u32)NANO, (u32)millionths));
	default:
		return -EINVAL;
	}
}

/* The core's parser of fractions lets a long number wrap around; that of integers does not. */
static int bms_write_raw_get_fmt(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
				 long mask)
{
	return mask == IIO_CHAN_INFO_CALIBBIAS ? IIO_VAL_INT : IIO_VAL_INT_PLUS_MICRO;
}

static int bms_read_label(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, char *label)
{
	switch (chan->type) {
	case IIO_VOLTAGE:
		return sysfs_emit(label, "cell%d\n", chan->channel);
	case IIO_TEMP:
		return sysfs_emit(label, "temp%d\n", chan->channel);
	case IIO_CURRENT:
		return sysfs_emit(label, "%s\n", chan->channel ? "current_fast" : "current");
	default:
		return sysfs_emit(label, "%s\n", chan->channel ? "discharge_fet" : "charge_fet");
	}
}

static int bms_read_event_value(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
				enum iio_event_type type, enum iio_event_direction dir,
				enum iio_event_info info, int *val, int *val2)
{
	CLASS(bms_snapshot, snapshot)(iio_device_get_drvdata(indio_dev));
	enum bms_subject subject = bms_channel_subject(chan);
	bool rising = dir == IIO_EV_DIR_RISING;
	s64 trip = snapshot->thresholds.effective[rising ? bms_channel_kinds[subject].rising :
						  bms_channel_kinds[subject].falling].trip;

	if (trip == BMS_UNKNOWN)
		return -ENODATA;

	*val = min_t(s64, trip, S32_MAX);
	if (subject == BMS_CURRENT && !rising)
		*val = -*val;

	return IIO_VAL_INT;
}

/* The IIO core makes the event descriptor only for a device that has these. */
static const struct iio_event_spec bms_threshold_events[] = {
	{
		.type = IIO_EV_TYPE_THRESH,
		.dir = IIO_EV_DIR_RISING,
		.mask_shared_by_type = BIT(IIO_EV_INFO_VALUE),
	}, {
		.type = IIO_EV_TYPE_THRESH,
		.dir = IIO_EV_DIR_FALLING,
		.mask_shared_by_type = BIT(IIO_EV_INFO_VALUE),
	},
};

static const struct iio_event_spec bms_fet_events[] = {
	{ .type = IIO_EV_TYPE_THRESH, .dir = IIO_EV_DIR_EITHER },
};

void bms_iio_push_fault(struct iio_dev *indio_dev, enum bms_fault fault, unsigned int number)
{
	struct bms *bms = iio_device_get_drvdata(indio_dev);
	const struct bms_fault_info *info = &bms_fault_info[fault];
	enum iio_event_direction dir = info->sense > 0 ? IIO_EV_DIR_RISING : IIO_EV_DIR_FALLING;
	unsigned int below = number - 1;
	enum iio_chan_type type;
	u64 code;

	if (!info->sense || !bms_subject_count(&bms->chip, info->subject))
		return;

	type = bms_channel_kinds[info->subject].type;
	if (info->subject == BMS_CELL)
		code = IIO_DIFF_EVENT_CODE(type, number, below, IIO_EV_TYPE_THRESH, dir);
	else
		code = IIO_UNMOD_EVENT_CODE(type, number, IIO_EV_TYPE_THRESH, dir);

	iio_push_event(indio_dev, code, iio_get_time_ns(indio_dev));
}

void bms_iio_push_fets(struct iio_dev *indio_dev, unsigned long changed)
{
	CLASS(bms_snapshot, snapshot)(iio_device_get_drvdata(indio_dev));
	unsigned int fet;

	if (!(snapshot->readings.chip->features & BMS_FET_CHANNELS))
		return;

	for_each_set_bit(fet, &changed, BMS_FET_CHANNEL_COUNT) {
		enum iio_event_direction dir = snapshot->conducting & BIT(fet) ? IIO_EV_DIR_RISING :
										 IIO_EV_DIR_FALLING;

		iio_push_event(indio_dev,
			       IIO_UNMOD_EVENT_CODE(IIO_INDEX, fet, IIO_EV_TYPE_THRESH, dir),
			       iio_get_time_ns(indio_dev));
	}
}

void bms_iio_push_sample(struct iio_dev *indio_dev)
{
	struct bms_iio *iio = iio_priv(indio_dev);
	unsigned int address, count = 0;

	guard(mutex)(&iio->buffer_lock);
	CLASS(bms_snapshot, snapshot)(iio_device_get_drvdata(indio_dev));

	if (!iio->buffer_enabled)
		return;

	/* The last channel is the timestamp. */
	for_each_set_bit(address, indio_dev->active_scan_mask, indio_dev->num_channels - 1)
		iio->scan[count++] = bms_channel_value(snapshot, address);

	iio_push_to_buffers_with_timestamp(indio_dev, iio->scan, iio_get_time_ns(indio_dev));
}

static int bms_set_buffer_enabled(struct iio_dev *indio_dev, bool enabled)
{
	struct bms_iio *iio = iio_priv(indio_dev);

	guard(mutex)(&iio->buffer_lock);
	iio->buffer_enabled = enabled;

	return 0;
}

static int bms_buffer_postenable(struct iio_dev *indio_dev)
{
	return bms_set_buffer_enabled(indio_dev, true);
}

static int bms_buffer_predisable(struct iio_dev *indio_dev)
{
	return bms_set_buffer_enabled(indio_dev, false);
}

static const struct iio_buffer_setup_ops bms_buffer_ops = {
	.postenable = bms_buffer_postenable,
	.predisable = bms_buffer_predisable,
};

static void bms_describe_channel(struct iio_chan_spec *chan, unsigned int address,
				 enum iio_chan_type type, unsigned int number)
{
	*chan = (struct iio_chan_spec) {
		.type = type,
		.indexed = 1,
		.channel = number,
		.address = address,
		.scan_index = address,
		.scan_type = { .sign = 's', .realbits = 32, .storagebits = 32 },
		.info_mask_separate = BIT(IIO_CHAN_INFO_RAW),
		.info_mask_shared_by_all = BIT(IIO_CHAN_INFO_SAMP_FREQ),
	};
}

static void bms_describe_measurements(struct bms *bms, enum bms_subject subject,
				      struct iio_chan_spec *channels)
{
	unsigned int i, first = bms_subject_first(&bms->chip, subject);

	for (i = 0; i < bms_subject_count(&bms->chip, subject); i++) {
		struct iio_chan_spec *chan = &channels[first + i];

		bms_describe_channel(chan, first + i, bms_channel_kinds[subject].type,
				     bms_subject_number(&bms->chip, subject, i));
		chan->info_mask_separate |= BIT(IIO_CHAN_INFO_SCALE) |
					    BIT(IIO_CHAN_INFO_CALIBSCALE) |
					    BIT(IIO_CHAN_INFO_CALIBBIAS);
		chan->event_spec = bms_threshold_events;
		chan->num_event_specs = ARRAY_SIZE(bms_threshold_events);
		if (subject == BMS_CELL) {
			chan->differential = 1;
			chan->channel2 = i;
			chan->ext_info = bms_can_balance(bms) ? bms_balance_ext_info : NULL;
		}
	}
}

static int bms_build_channels(struct bms *bms, struct iio_dev *indio_dev)
{
	unsigned int fets = bms->chip.features & BMS_FET_CHANNELS ? BMS_FET_CHANNEL_COUNT : 0;
	unsigned int i, values = bms_value_count(&bms->chip), count = values + fets;
	struct bms_iio *iio = iio_priv(indio_dev);
	struct device *dev = bms->dev;
	struct iio_chan_spec *channels;

	channels = devm_kcalloc(dev, count + 1, sizeof(*channels), GFP_KERNEL);
	iio->scan = devm_kzalloc(dev, ALIGN(count * sizeof(s32), sizeof(s64)) + sizeof(s64),
				 GFP_KERNEL);
	if (!channels || !iio->scan)
		return -ENOMEM;

	bms_describe_measurements(bms, BMS_CELL, channels);
	bms_describe_measurements(bms, BMS_TEMP, channels);
	bms_describe_measurements(bms, BMS_CURRENT, channels);
	for (i = values; i < count; i++) {
		bms_describe_channel(&channels[i], i, IIO_INDEX, i - values);
		channels[i].event_spec = bms_fet_events;
		channels[i].num_event_specs = ARRAY_SIZE(bms_fet_events);
	}
	channels[count] = (struct iio_chan_spec)IIO_CHAN_SOFT_TIMESTAMP(count);

	indio_dev->channels = channels;
	indio_dev->num_channels = count + 1;

	return 0;
}

/* IIO takes one group, so this joins what is visible of ours. */
static struct attribute **bms_collect_attrs(struct bms *bms, struct iio_dev *indio_dev)
{
	static const struct attribute_group *const groups[] = {
		&bms_status_group, &bms_balance_group,
	};
	struct attribute **attrs, **attr;
	unsigned int i, count = 0;

	for (i = 0; i < ARRAY_SIZE(groups); i++)
		for (attr = groups[i]->attrs; *attr; attr++)
			count++;

	attrs = devm_kcalloc(bms->dev, count + 1, sizeof(*attrs), GFP_KERNEL);
	if (!attrs)
		return NULL;

	for (i = 0, count = 0; i < ARRAY_SIZE(groups); i++)
		for (attr = groups[i]->attrs; *attr; attr++)
			if (groups[i]->is_visible(&indio_dev->dev.kobj, *attr, 0))
				attrs[count++] = *attr;

	return attrs;
}

struct iio_dev *devm_bms_iio_register(struct bms *bms)
{
	struct device *dev = bms->dev;
	struct iio_dev *indio_dev;
	struct bms_iio *iio;
	int ret;

	indio_dev = devm_iio_device_alloc(dev, sizeof(*iio));
	if (!indio_dev)
		return ERR_PTR(-ENOMEM);

	iio_device_set_drvdata(indio_dev, bms);

	iio = iio_priv(indio_dev);
	iio->attrs.attrs = bms_collect_attrs(bms, indio_dev);
	if (!iio->attrs.attrs)
		return ERR_PTR(-ENOMEM);

	iio->info = (struct iio_info) {
		.read_raw = bms_read_raw,
		.write_raw = bms_write_raw,
		.write_raw_get_fmt = bms_write_raw_get_fmt,
		.read_label = bms_read_label,
		.read_event_value = bms_read_event_value,
		.attrs = &iio->attrs,
	};
	indio_dev->info = &iio->info;
	indio_dev->name = bms_config(bms)->label;
	indio_dev->label = bms_config(bms)->label;
	indio_dev->modes = INDIO_DIRECT_MODE;

	ret = devm_mutex_init(dev, &iio->buffer_lock) ?:
	      bms_build_channels(bms, indio_dev) ?:
	      devm_iio_kfifo_buffer_setup(dev, indio_dev, &bms_buffer_ops) ?:
	      devm_iio_device_register(dev, indio_dev);

	return ret ? ERR_PTR(ret) : indio_dev;
}
