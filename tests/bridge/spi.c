// SPDX-License-Identifier: GPL-2.0-only
/*
 * The SPI controller. A board has one. It has no chip-select timing of its own,
 * so the SPI core waits out each delay, as it does for a chip select on a GPIO.
 */

#include <linux/mod_devicetable.h>
#include <linux/of.h>
#include <linux/spi/spi.h>

#include "bridge.h"

#define SPI_MAX_RATE_HZ	50000000

/* Its name in Linux 6.1. */
#ifndef SPI_CONTROLLER_GPIO_SS
#define SPI_CONTROLLER_GPIO_SS	SPI_MASTER_GPIO_SS
#endif

struct bridge_spi {
	struct bridge_exchange exchange;
	unsigned long selected;
};

static struct spi_controller *bridge_spi_controller;

#ifdef SPI_MOSI_IDLE_HIGH
static int bridge_spi_forget_idle_level(struct device *dev, void *unused)
{
	to_spi_device(dev)->mode &= ~SPI_MOSI_IDLE_HIGH;

	return 0;
}

/* A device's mode outlasts its driver, and must suit what is now another controller. */
void bridge_spi_follow_quirks(void)
{
	struct spi_controller *controller = bridge_spi_controller;

	if (!controller)
		return;

	if (bridge_has_quirk(BMS_BRIDGE_MOSI_IDLE_SELECTABLE)) {
		controller->mode_bits |= SPI_MOSI_IDLE_HIGH;
	} else {
		controller->mode_bits &= ~SPI_MOSI_IDLE_HIGH;
		device_for_each_child(&controller->dev, NULL, bridge_spi_forget_idle_level);
	}
}
#else
void bridge_spi_follow_quirks(void)
{
}
#endif

static u8 bridge_spi_chip_select(const struct spi_device *spi)
{
#ifdef SPI_CS_CNT_MAX
	return spi->chip_select[0];
#else
	return spi->chip_select;
#endif
}

static void bridge_spi_set_cs(struct spi_device *spi, bool high)
{
	struct bridge_spi *bridge = spi_controller_get_devdata(spi->controller);
	u8 index = bridge_spi_chip_select(spi);

	/* The core repeats a level now and then, which makes no edge. */
	if (high && test_and_clear_bit(index, &bridge->selected))
		bridge_post(BMS_BRIDGE_SPI_RELEASE, index, BMS_BRIDGE_HIGH);
	else if (!high && !test_and_set_bit(index, &bridge->selected))
		bridge_post(BMS_BRIDGE_SPI_SELECT, index, BMS_BRIDGE_LOW);
}

static int bridge_spi_transfer_one(struct spi_controller *controller, struct spi_device *spi,
				   struct spi_transfer *transfer)
{
	struct bridge_spi *bridge = spi_controller_get_devdata(controller);
	struct bms_bridge_request *request = &bridge->exchange.request;
	int ret;

	if (transfer->len > BMS_BRIDGE_MAX_DATA)
		return -EMSGSIZE;

	request->kind = BMS_BRIDGE_SPI_DATA;
	request->index = bridge_spi_chip_select(spi);
	request->rate_hz = transfer->speed_hz;
	request->spi_mode = spi->mode;
	request->length = transfer->len;
	if (transfer->tx_buf)
		memcpy(request->data, transfer->tx_buf, transfer->len);
	else
		memset(request->data, 0, transfer->len);
	transfer->effective_speed_hz = transfer->speed_hz;

	ret = bridge_call(&bridge->exchange);
	if (ret)
		return ret;

	ret = bridge_finish(&bridge->exchange, transfer->len * BITS_PER_BYTE);
	if (!ret && transfer->rx_buf)
		memcpy(transfer->rx_buf, bridge->exchange.reply.data, transfer->len);

	return ret;
}

static size_t bridge_spi_max_transfer_size(struct spi_device *spi)
{
	return BMS_BRIDGE_MAX_DATA;
}

/* The simulator hears of a select on a GPIO as of any other, and need not hear twice. */
static void bridge_spi_quieten_gpios(const struct device_node *node)
{
	struct of_phandle_args gpio;
	int i;

	for (i = 0; i < BMS_BRIDGE_CHIP_SELECTS; i++) {
		if (of_parse_phandle_with_args(node, "cs-gpios", "#gpio-cells", i, &gpio))
			continue;

		bridge_gpio_keep_quiet(gpio.args[0]);
		of_node_put(gpio.np);
	}
}

static int bridge_spi_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct spi_controller *controller;
	int ret;

	controller = __devm_spi_alloc_controller(dev, sizeof(struct bridge_spi), false);
	if (!controller)
		return -ENOMEM;

	controller->dev.of_node = dev->of_node;
	controller->bus_num = -1;
	controller->num_chipselect = BMS_BRIDGE_CHIP_SELECTS;
	controller->mode_bits = SPI_CPOL | SPI_CPHA | SPI_LSB_FIRST;
	controller->bits_per_word_mask = SPI_BPW_MASK(8);
	controller->max_speed_hz = SPI_MAX_RATE_HZ;
	controller->max_transfer_size = bridge_spi_max_transfer_size;
	controller->set_cs = bridge_spi_set_cs;
	controller->transfer_one = bridge_spi_transfer_one;
	controller->use_gpio_descriptors = true;
	controller->flags = SPI_CONTROLLER_GPIO_SS;
	bridge_spi_quieten_gpios(dev->of_node);

	ret = devm_spi_register_controller(dev, controller);
	if (!ret)
		bridge_spi_controller = controller;

	return ret;
}

static const struct of_device_id bridge_spi_of_match[] = {
	{ .compatible = "linux-bms,bridge-spi" },
	{ }
};

struct platform_driver bridge_spi_driver = {
	.driver = {
		.name = "bms-bridge-spi",
		.of_match_table = bridge_spi_of_match,
		.suppress_bind_attrs = true,
	},
	.probe = bridge_spi_probe,
};
