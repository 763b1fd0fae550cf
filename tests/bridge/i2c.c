// SPDX-License-Identifier: GPL-2.0-only
/* The I2C controller. */

#include <linux/i2c.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/property.h>

#include "bridge.h"

#define I2C_CLOCKS_PER_BYTE	9

struct bridge_i2c {
	struct i2c_adapter adapter;
	struct bridge_exchange exchange;	/* under the adapter's lock */
};

static int bridge_i2c_pack(struct bms_bridge_request *request, const struct i2c_msg *msgs, int num)
{
	int i;

	request->length = 0;
	request->message_count = num;
	for (i = 0; i < num; i++) {
		const struct i2c_msg *msg = &msgs[i];
		u8 *data = request->data + request->length;

		if (msg->flags & ~(I2C_M_RD | I2C_M_DMA_SAFE) ||
		    request->length + msg->len > BMS_BRIDGE_MAX_DATA)
			return -EOPNOTSUPP;

		request->messages[i].address = msg->addr;
		request->messages[i].is_read = !!(msg->flags & I2C_M_RD);
		request->messages[i].length = msg->len;
		if (msg->flags & I2C_M_RD)
			memset(data, 0, msg->len);
		else
			memcpy(data, msg->buf, msg->len);
		request->length += msg->len;
	}

	return 0;
}

static bool bridge_i2c_is_address(const struct i2c_msg *msgs, int num, unsigned int wire_byte)
{
	unsigned int start = 0;
	int i;

	for (i = 0; i < num && start < wire_byte; i++)
		start += 1 + msgs[i].len;

	return start == wire_byte;
}

static int bridge_i2c_xfer(struct i2c_adapter *adapter, struct i2c_msg *msgs, int num)
{
	struct bridge_exchange *exchange = i2c_get_adapdata(adapter);
	const struct bms_bridge_reply *reply = &exchange->reply;
	const u8 *data = reply->data;
	unsigned int wire_bytes;
	int i, ret;

	ret = bridge_i2c_pack(&exchange->request, msgs, num);
	if (ret)
		return ret;

	ret = bridge_call(exchange);
	if (ret)
		return ret;

	wire_bytes = exchange->request.length + num;
	if (reply->status == BMS_BRIDGE_NACK)
		wire_bytes = min(wire_bytes, reply->nack_at + 1);

	/* Each START, and the STOP, takes about one clock. */
	ret = bridge_finish(exchange, wire_bytes * I2C_CLOCKS_PER_BYTE + num + 1);
	if (ret == -EREMOTEIO && bridge_i2c_is_address(msgs, num, reply->nack_at))
		return -ENXIO;
	if (ret)
		return ret;

	for (i = 0; i < num; data += msgs[i++].len)
		if (msgs[i].flags & I2C_M_RD)
			memcpy(msgs[i].buf, data, msgs[i].len);

	return num;
}

static u32 bridge_i2c_functionality(struct i2c_adapter *adapter)
{
	return I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL;
}

static const struct i2c_algorithm bridge_i2c_algorithm = {
	.master_xfer = bridge_i2c_xfer,
	.functionality = bridge_i2c_functionality,
};

static struct i2c_adapter_quirks bridge_i2c_quirks = {
	.max_num_msgs = BMS_BRIDGE_MAX_MESSAGES,
};

void bridge_i2c_follow_quirks(void)
{
	bridge_i2c_quirks.flags =
		bridge_has_quirk(BMS_BRIDGE_NO_CLOCK_STRETCHING) ? I2C_AQ_NO_CLK_STRETCH : 0;
}

static int bridge_i2c_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct bridge_i2c *i2c;
	u32 rate_hz = I2C_MAX_STANDARD_MODE_FREQ;

	device_property_read_u32(dev, "clock-frequency", &rate_hz);
	if (!rate_hz)
		return dev_err_probe(dev, -EINVAL, "clock-frequency is 0\n");

	i2c = devm_kzalloc(dev, sizeof(*i2c), GFP_KERNEL);
	if (!i2c)
		return -ENOMEM;

	i2c->exchange.request.kind = BMS_BRIDGE_I2C_TRANSFER;
	i2c->exchange.request.rate_hz = rate_hz;
	i2c->adapter.owner = THIS_MODULE;
	i2c->adapter.algo = &bridge_i2c_algorithm;
	i2c->adapter.quirks = &bridge_i2c_quirks;
	i2c->adapter.dev.parent = dev;
	i2c->adapter.dev.of_node = dev->of_node;
	strscpy(i2c->adapter.name, "bms-bridge", sizeof(i2c->adapter.name));
	i2c_set_adapdata(&i2c->adapter, &i2c->exchange);

	return devm_i2c_add_adapter(dev, &i2c->adapter);
}

static const struct of_device_id bridge_i2c_of_match[] = {
	{ .compatible = "linux-bms,bridge-i2c" },
	{ }
};

struct platform_driver bridge_i2c_driver = {
	.driver = {
		.name = "bms-bridge-i2c",
		.of_match_table = bridge_i2c_of_match,
		.suppress_bind_attrs = true,
	},
	.probe = bridge_i2c_probe,
};
