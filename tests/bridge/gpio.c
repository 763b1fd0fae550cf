// SPDX-License-Identifier: GPL-2.0-only
/* The GPIO and interrupt controller. A board has one. */

#include <linux/gpio/driver.h>
#include <linux/hrtimer.h>
#include <linux/irq.h>
#include <linux/irqdomain.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/property.h>
#include <linux/spinlock.h>

#include "bridge.h"

/* Also lets time pass, and threads run, while a level interrupt stays asserted. */
#define IRQ_LATENCY_NS	(20 * NSEC_PER_USEC)

struct bridge_line {
	enum bms_bridge_level output;
	bool requested;
	bool quiet;	/* its output is not reported */
	bool input;
	unsigned int irq_type;
	bool unmasked;
	bool wakes;
	bool edge_seen;
	struct hrtimer pulse_end;
};

/* Covers the inputs and their interrupt state. Each output has a single consumer. */
static DEFINE_RAW_SPINLOCK(lines_lock);
static struct bridge_line lines[BMS_BRIDGE_LINES];
static bool interrupts_held;
static struct hrtimer irq_delivery;
static struct irq_domain *irq_domain;

static bool bridge_line_interrupts(const struct bridge_line *line)
{
	unsigned int level_type = line->input ? IRQ_TYPE_LEVEL_HIGH : IRQ_TYPE_LEVEL_LOW;

	return !interrupts_held && line->unmasked &&
	       (line->edge_seen || line->irq_type & level_type);
}

static void bridge_line_check(const struct bridge_line *line)
{
	if (bridge_line_interrupts(line) && !hrtimer_is_queued(&irq_delivery))
		hrtimer_start(&irq_delivery, IRQ_LATENCY_NS, HRTIMER_MODE_REL_HARD);
}

static void bridge_line_drive(struct bridge_line *line, bool level)
{
	unsigned int edge_type = level ? IRQ_TYPE_EDGE_RISING : IRQ_TYPE_EDGE_FALLING;

	if (level != line->input && line->irq_type & edge_type)
		line->edge_seen = true;
	line->input = level;
	bridge_line_check(line);
}

static enum hrtimer_restart bridge_line_end_pulse(struct hrtimer *timer)
{
	struct bridge_line *line = container_of(timer, struct bridge_line, pulse_end);

	raw_spin_lock(&lines_lock);
	bridge_line_drive(line, !line->input);
	raw_spin_unlock(&lines_lock);

	return HRTIMER_NORESTART;
}

int bridge_gpio_set_input(u32 index, bool level, u32 pulse_ns)
{
	struct bridge_line *line;

	if (!irq_domain || index >= BMS_BRIDGE_LINES)
		return -ENXIO;

	line = &lines[index];
	hrtimer_cancel(&line->pulse_end);
	raw_spin_lock_irq(&lines_lock);
	bridge_line_drive(line, level);
	raw_spin_unlock_irq(&lines_lock);
	if (pulse_ns)
		hrtimer_start(&line->pulse_end, pulse_ns, HRTIMER_MODE_REL_HARD);

	return 0;
}

static enum hrtimer_restart bridge_irq_deliver(struct hrtimer *timer)
{
	unsigned int i;

	for (i = 0; i < BMS_BRIDGE_LINES; i++) {
		bool fires;

		raw_spin_lock(&lines_lock);
		fires = bridge_line_interrupts(&lines[i]);
		if (fires)
			lines[i].edge_seen = false;
		raw_spin_unlock(&lines_lock);

		if (fires)
			generic_handle_domain_irq(irq_domain, i);
	}

	return HRTIMER_NORESTART;
}

static void bridge_irq_set_unmasked(struct irq_data *data, bool unmasked)
{
	struct bridge_line *line = &lines[irqd_to_hwirq(data)];

	raw_spin_lock(&lines_lock);
	line->unmasked = unmasked;
	bridge_line_check(line);
	raw_spin_unlock(&lines_lock);
}

static void bridge_irq_mask(struct irq_data *data)
{
	bridge_irq_set_unmasked(data, false);
}

static void bridge_irq_unmask(struct irq_data *data)
{
	bridge_irq_set_unmasked(data, true);
}

/* Delivery has already cleared the edge. */
static void bridge_irq_ack(struct irq_data *data)
{
}

/* An edge from before the interrupt was requested is forgotten. */
static unsigned int bridge_irq_startup(struct irq_data *data)
{
	raw_spin_lock(&lines_lock);
	lines[irqd_to_hwirq(data)].edge_seen = false;
	raw_spin_unlock(&lines_lock);
	bridge_irq_unmask(data);

	return 0;
}

static int bridge_irq_set_type(struct irq_data *data, unsigned int type)
{
	raw_spin_lock(&lines_lock);
	lines[irqd_to_hwirq(data)].irq_type = type;
	raw_spin_unlock(&lines_lock);
	irq_set_handler_locked(data, type & IRQ_TYPE_EDGE_BOTH ? handle_edge_irq
							       : handle_level_irq);

	return 0;
}

static int bridge_irq_set_wake(struct irq_data *data, unsigned int on)
{
	raw_spin_lock(&lines_lock);
	lines[irqd_to_hwirq(data)].wakes = on;
	raw_spin_unlock(&lines_lock);

	return 0;
}

/*
 * Delivers nothing from now on, and names the edges that end a suspend.
 * Returns true if one of them is here already.
 */
bool bridge_gpio_hold_interrupts(u32 *wake_rising, u32 *wake_falling)
{
	bool pending = false;
	unsigned int i;

	*wake_rising = 0;
	*wake_falling = 0;
	raw_spin_lock_irq(&lines_lock);
	for (i = 0; i < BMS_BRIDGE_LINES; i++) {
		const struct bridge_line *line = &lines[i];

		if (!line->wakes || !line->unmasked)
			continue;

		pending |= bridge_line_interrupts(line);
		if (line->irq_type & (IRQ_TYPE_EDGE_RISING | IRQ_TYPE_LEVEL_HIGH))
			*wake_rising |= BIT(i);
		if (line->irq_type & (IRQ_TYPE_EDGE_FALLING | IRQ_TYPE_LEVEL_LOW))
			*wake_falling |= BIT(i);
	}
	interrupts_held = true;
	raw_spin_unlock_irq(&lines_lock);

	return pending;
}

void bridge_gpio_release_interrupts(void)
{
	unsigned int i;

	raw_spin_lock_irq(&lines_lock);
	interrupts_held = false;
	for (i = 0; i < BMS_BRIDGE_LINES; i++)
		bridge_line_check(&lines[i]);
	raw_spin_unlock_irq(&lines_lock);
}

static const struct irq_chip bridge_irq_chip = {
	.name = "bms-bridge",
	.irq_startup = bridge_irq_startup,
	.irq_ack = bridge_irq_ack,
	.irq_mask = bridge_irq_mask,
	.irq_unmask = bridge_irq_unmask,
	.irq_set_type = bridge_irq_set_type,
	.irq_set_wake = bridge_irq_set_wake,
};

static int bridge_irq_map(struct irq_domain *domain, unsigned int irq, irq_hw_number_t line)
{
	irq_set_chip_and_handler(irq, &bridge_irq_chip, handle_edge_irq);
	irq_set_noprobe(irq);

	return 0;
}

static const struct irq_domain_ops bridge_irq_domain_ops = {
	.map = bridge_irq_map,
	.xlate = irq_domain_xlate_twocell,
};

static void bridge_gpio_output(unsigned int index, enum bms_bridge_level level)
{
	if (lines[index].output == level)
		return;

	lines[index].output = level;
	if (!lines[index].quiet)
		bridge_post(BMS_BRIDGE_GPIO_OUTPUT, index, level);
}

void bridge_gpio_keep_quiet(u32 index)
{
	if (index < BMS_BRIDGE_LINES)
		lines[index].quiet = true;
}

void bridge_gpio_report_outputs(void)
{
	unsigned int i;

	for (i = 0; irq_domain && i < BMS_BRIDGE_LINES; i++)
		if (lines[i].output != BMS_BRIDGE_FLOATING)
			bridge_post(BMS_BRIDGE_GPIO_OUTPUT, i, lines[i].output);
}

void bridge_gpio_power_on(void)
{
	unsigned int i;

	for (i = 0; i < BMS_BRIDGE_LINES; i++)
		if (!lines[i].requested)
			lines[i].output = BMS_BRIDGE_FLOATING;
	bridge_gpio_report_outputs();
}

static int bridge_gpio_request(struct gpio_chip *chip, unsigned int index)
{
	lines[index].requested = true;

	return 0;
}

/* The line keeps its level, as on most controllers. */
static void bridge_gpio_free(struct gpio_chip *chip, unsigned int index)
{
	lines[index].requested = false;
}

static int bridge_gpio_get_direction(struct gpio_chip *chip, unsigned int index)
{
	return lines[index].output == BMS_BRIDGE_FLOATING ? GPIO_LINE_DIRECTION_IN
							  : GPIO_LINE_DIRECTION_OUT;
}

static int bridge_gpio_get(struct gpio_chip *chip, unsigned int index)
{
	if (lines[index].output == BMS_BRIDGE_FLOATING)
		return READ_ONCE(lines[index].input);

	return lines[index].output == BMS_BRIDGE_HIGH;
}

static void bridge_gpio_set(struct gpio_chip *chip, unsigned int index, int value)
{
	bridge_gpio_output(index, value ? BMS_BRIDGE_HIGH : BMS_BRIDGE_LOW);
}

static int bridge_gpio_direction_input(struct gpio_chip *chip, unsigned int index)
{
	bridge_gpio_output(index, BMS_BRIDGE_FLOATING);

	return 0;
}

static int bridge_gpio_direction_output(struct gpio_chip *chip, unsigned int index, int value)
{
	bridge_gpio_set(chip, index, value);

	return 0;
}

static int bridge_gpio_to_irq(struct gpio_chip *chip, unsigned int index)
{
	return irq_create_mapping(irq_domain, index) ?: -ENXIO;
}

static struct gpio_chip bridge_gpio_chip = {
	.label = "bms-bridge",
	.owner = THIS_MODULE,
	.base = -1,
	.ngpio = BMS_BRIDGE_LINES,
	.can_sleep = true,
	.request = bridge_gpio_request,
	.free = bridge_gpio_free,
	.get_direction = bridge_gpio_get_direction,
	.direction_input = bridge_gpio_direction_input,
	.direction_output = bridge_gpio_direction_output,
	.get = bridge_gpio_get,
	.set = bridge_gpio_set,
	.to_irq = bridge_gpio_to_irq,
};

static int bridge_gpio_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct bridge_line *line;

	if (irq_domain)
		return -EBUSY;

	for (line = lines; line < lines + BMS_BRIDGE_LINES; line++) {
		line->output = BMS_BRIDGE_FLOATING;
		line->input = true;
		hrtimer_init(&line->pulse_end, CLOCK_MONOTONIC, HRTIMER_MODE_REL_HARD);
		line->pulse_end.function = bridge_line_end_pulse;
	}
	hrtimer_init(&irq_delivery, CLOCK_MONOTONIC, HRTIMER_MODE_REL_HARD);
	irq_delivery.function = bridge_irq_deliver;

	irq_domain = irq_domain_create_linear(dev_fwnode(dev), BMS_BRIDGE_LINES,
					      &bridge_irq_domain_ops, NULL);
	if (!irq_domain)
		return -ENOMEM;

	bridge_gpio_chip.parent = dev;

	return devm_gpiochip_add_data(dev, &bridge_gpio_chip, NULL);
}

static const struct of_device_id bridge_gpio_of_match[] = {
	{ .compatible = "linux-bms,bridge-gpio" },
	{ }
};

struct platform_driver bridge_gpio_driver = {
	.driver = {
		.name = "bms-bridge-gpio",
		.of_match_table = bridge_gpio_of_match,
		.suppress_bind_attrs = true,
		.pm = pm_sleep_ptr(&bridge_suspend_ops),
	},
	.probe = bridge_gpio_probe,
};
