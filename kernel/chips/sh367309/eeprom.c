// SPDX-License-Identifier: GPL-2.0-only
/*
 * The SH367309's EEPROM as an nvmem device.
 *
 * One write() is one programming run. It holds bms->lock throughout and never sleeps
 * interruptibly once it has begun, so a signal, a suspend, a shutdown and an unbind all wait
 * until VPRO is off again.
 */
#include <linux/bitops.h>
#include <linux/delay.h>
#include <linux/jiffies.h>
#include <linux/mutex.h>
#include <linux/nvmem-provider.h>
#include <linux/property.h>
#include <linux/regulator/consumer.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "eeprom-check.h"
#include "sh367309.h"

#define SH367309_VPRO_MIN_UV		7700000
#define SH367309_VPRO_TYP_UV		8000000
#define SH367309_VPRO_MAX_UV		8300000
#define SH367309_VPRO_SETTLE_MS		20	/* section 7.5: over 10 ms */
#define SH367309_VPRO_RISE_MS		500
#define SH367309_BYTE_MS		40	/* 12.3.5.2: 35 ms, on a clock within 10 % */
#define SH367309_ATTEMPTS		3
#define SH367309_UNLOCK_MS		10000

#define SH367309_BSTATUS3_MAIN_FETS	(SH367309_BSTATUS3_CHG_FET | SH367309_BSTATUS3_DSG_FET)

enum sh367309_lock {
	SH367309_LOCKED,
	SH367309_CHECKED,
	SH367309_UNCHECKED,
};

static const char * const sh367309_lock_names[] = {
	[SH367309_LOCKED] = "locked",
	[SH367309_CHECKED] = "checked",
	[SH367309_UNCHECKED] = "unchecked",
};

enum sh367309_result {
	SH367309_NOT_STARTED,
	SH367309_RUNNING,
	SH367309_VERIFIED,
	SH367309_NO_VPRO,
	SH367309_BUS_ERROR,
	SH367309_WRITE_FAILED,
	SH367309_VPRO_STUCK,
	SH367309_SILENT,
	SH367309_MISMATCH,
};

static const char * const sh367309_result_names[] = {
	[SH367309_NOT_STARTED] = "not-started",
	[SH367309_RUNNING] = "running",
	[SH367309_VERIFIED] = "verified",
	[SH367309_NO_VPRO] = "no-vpro",
	[SH367309_BUS_ERROR] = "bus-error",
	[SH367309_WRITE_FAILED] = "write-failed",
	[SH367309_VPRO_STUCK] = "vpro-stuck",
	[SH367309_SILENT] = "silent",
	[SH367309_MISMATCH] = "mismatch",
};

/* The datasheet does not say when a programmed byte can be read, so each run finds that out. */
enum sh367309_readback {
	SH367309_READBACK_UNKNOWN,
	SH367309_READBACK_AT_ONCE,
	SH367309_READBACK_AFTER_RESET,
};

/* Written under bms->lock. @result and @pending are read without it, to follow a run. */
struct sh367309_eeprom {
	struct regulator *vpro;
	enum sh367309_lock lock;
	u64 lock_at_jiffies;
	enum sh367309_result result;
	u32 pending;
};

static enum sh367309_lock sh367309_lock_state(const struct sh367309_eeprom *eeprom)
{
	return time_before64(get_jiffies_64(), eeprom->lock_at_jiffies) ? eeprom->lock :
									  SH367309_LOCKED;
}

static int sh367309_vpro_on(struct sh367309 *chip)
{
	struct regulator *vpro = chip->programmer->vpro;
	int uv;

	if (!vpro)
		return 0;

	/* A plain switch does not know its voltage, and has to be trusted. */
	uv = regulator_get_voltage(vpro);
	if (uv > 0 && (uv < SH367309_VPRO_MIN_UV || uv > SH367309_VPRO_MAX_UV) &&
	    regulator_set_voltage_triplet(vpro, SH367309_VPRO_MIN_UV, SH367309_VPRO_TYP_UV,
					  SH367309_VPRO_MAX_UV)) {
		bms_warn(chip->bms, "vpro-supply gives %d uV, not %d to %d\n", uv,
			 SH367309_VPRO_MIN_UV, SH367309_VPRO_MAX_UV);
		return -ERANGE;
	}

	return regulator_enable(vpro);
}

static bool sh367309_vpro_off(struct sh367309 *chip)
{
	struct regulator *vpro = chip->programmer->vpro;
	int attempt;

	if (!vpro)
		return true;

	/* The switch may sit on the very bus that has just failed. */
	for (attempt = 0; attempt < SH367309_ATTEMPTS; attempt++) {
		if (!regulator_disable(vpro))
			return regulator_is_enabled(vpro) <= 0;
		msleep(SH367309_VPRO_SETTLE_MS);
	}

	return false;
}

/* In write mode the FETs are off. Those that were off anyway leave it to the read-back to tell. */
static enum sh367309_result sh367309_await_write_mode(struct sh367309 *chip)
{
	unsigned int waits = SH367309_VPRO_RISE_MS / SH367309_VPRO_SETTLE_MS;
	u8 status;

	while (waits--) {
		if (sh367309_read(chip, SH367309_REG_BSTATUS3, &status, 1))
			return SH367309_BUS_ERROR;

		msleep(SH367309_VPRO_SETTLE_MS);
		if (!(status & SH367309_BSTATUS3_MAIN_FETS))
			return SH367309_RUNNING;
	}

	return SH367309_NO_VPRO;
}

/* One attempt. Returns SH367309_RUNNING if the chip holds @value. */
static enum sh367309_result sh367309_program_byte(struct sh367309 *chip, u8 reg, u8 value,
						  enum sh367309_readback *readback)
{
	u8 before, status, stored;
	int refused;

	if (sh367309_read(chip, SH367309_REG_BSTATUS3, &before, 1))
		return SH367309_BUS_ERROR;

	/* If only the acknowledgment was lost, the chip is busy all the same. */
	refused = sh367309_write_once(chip, reg, value);
	msleep(SH367309_BYTE_MS);

	if (sh367309_read(chip, SH367309_REG_BSTATUS3, &status, 1) ||
	    sh367309_read(chip, reg, &stored, 1))
		return SH367309_BUS_ERROR;

	if (stored != value && (refused || (status & SH367309_BSTATUS3_MAIN_FETS)))
		return SH367309_NO_VPRO;
	/* The flag may be left from an earlier attempt. Then only the read-back can tell. */
	if (status & ~before & SH367309_BSTATUS3_EEPR_WR)
		return SH367309_WRITE_FAILED;
	if (stored == value) {
		*readback = SH367309_READBACK_AT_ONCE;
		return SH367309_RUNNING;
	}
	if (*readback == SH367309_READBACK_AFTER_RESET && !(status & SH367309_BSTATUS3_EEPR_WR))
		return SH367309_RUNNING;

	if (*readback != SH367309_READBACK_AT_ONCE) {
		if (sh367309_reset(chip) || sh367309_read(chip, reg, &stored, 1))
			return SH367309_BUS_ERROR;

		if (stored == value) {
			*readback = SH367309_READBACK_AFTER_RESET;
			return SH367309_RUNNING;
		}
	}

	return status & SH367309_BSTATUS3_EEPR_WR ? SH367309_WRITE_FAILED : SH367309_MISMATCH;
}

/* No byte is begun before the last one is in, as sh367309_order_bytes() relies on that. */
static enum sh367309_result sh367309_program_bytes(struct sh367309 *chip, const u8 *image)
{
	enum sh367309_readback readback = SH367309_READBACK_UNKNOWN;
	enum sh367309_result result = sh367309_await_write_mode(chip);
	struct sh367309_eeprom *eeprom = chip->programmer;
	u8 order[SH367309_IMAGE_SIZE];
	unsigned int i;

	sh367309_order_bytes(chip->eeprom, image, order);

	for (i = 0; i < SH367309_IMAGE_SIZE && result == SH367309_RUNNING; i++) {
		unsigned int attempts = SH367309_ATTEMPTS;
		u8 reg = order[i];

		if (!(eeprom->pending & BIT(reg)))
			continue;

		do
			result = sh367309_program_byte(chip, reg, image[reg], &readback);
		while (result != SH367309_RUNNING && result != SH367309_BUS_ERROR && --attempts);

		if (result == SH367309_RUNNING)
			WRITE_ONCE(eeprom->pending, eeprom->pending & ~BIT(reg));
	}

	return result;
}

/* From VPRO on to the chip running again. */
static enum sh367309_result sh367309_run(struct sh367309 *chip, const u8 *image)
{
	u32 differing = chip->programmer->pending;
	enum sh367309_result result;
	int attempt, ret;

	result = sh367309_program_bytes(chip, image);
	if (!sh367309_vpro_off(chip))
		result = SH367309_VPRO_STUCK;

	/* Losing VPRO takes the chip through a reset of its own. */
	sh367309_await_reset(chip);

	/* Nothing has happened, and a reset would only cut the power. */
	if (result == SH367309_NO_VPRO && chip->programmer->pending == differing) {
		chip->reset_expected = false;
		return result;
	}

	for (attempt = 0; attempt < SH367309_ATTEMPTS; attempt++) {
		ret = sh367309_reset(chip) ?: sh367309_load_eeprom(chip);
		if (!ret)
			break;
	}

	if (result != SH367309_RUNNING)
		return result;
	if (ret)
		return SH367309_SILENT;

	return sh367309_image_diff(chip->eeprom, image) ? SH367309_MISMATCH : SH367309_VERIFIED;
}

/* Return: -ESTALE if the chip no longer holds what was last read, and may have been backed up. */
static int sh367309_reload_eeprom(struct sh367309 *chip)
{
	u8 before[SH367309_EEPROM_SIZE];
	int ret;

	memcpy(before, chip->eeprom, sizeof(before));
	ret = sh367309_load_eeprom(chip);
	if (ret || !memcmp(before, chip->eeprom, sizeof(before)))
		return ret;

	bms_refresh(chip->bms);

	return -ESTALE;
}

static int sh367309_program(struct sh367309 *chip, const u8 *image, enum sh367309_lock lock)
{
	struct sh367309_eeprom *eeprom = chip->programmer;
	u32 differing = sh367309_image_diff(chip->eeprom, image);
	struct device *dev = chip->bms->dev;
	enum sh367309_result result;
	const char *flaw;
	int ret;

	flaw = sh367309_check_fixed_bits(chip->eeprom, image);
	if (!flaw && differing && lock != SH367309_UNCHECKED)
		flaw = sh367309_check_thresholds(image, chip->bms->ntc);
	if (flaw) {
		bms_warn(chip->bms, "EEPROM image refused: %s\n", flaw);
		return -EINVAL;
	}

	WRITE_ONCE(eeprom->pending, differing);
	if (!differing) {
		WRITE_ONCE(eeprom->result, SH367309_VERIFIED);
		return 0;
	}

	ret = sh367309_vpro_on(chip);
	if (ret)
		return ret;

	WRITE_ONCE(eeprom->result, SH367309_RUNNING);
	bms_invalidate(chip->bms);
	/* If the bus is lost, the first sample after its return puts everything back. */
	chip->reset_expected = true;
	chip->eeprom_stale = true;

	result = sh367309_run(chip, image);
	bms_refresh(chip->bms);
	WRITE_ONCE(eeprom->result, result);

	if (result != SH367309_VERIFIED) {
		dev_err(dev, "EEPROM programming failed (%s), bytes %#x of %#x unconfirmed\n",
			sh367309_result_names[result], eeprom->pending, differing);
		return -EIO;
	}

	dev_info(dev, "EEPROM programmed (%s): %*ph\n", sh367309_lock_names[lock],
		 SH367309_IMAGE_SIZE, image);

	return 0;
}

static int sh367309_nvmem_write(void *priv, unsigned int offset, void *data, size_t count)
{
	struct sh367309 *chip = priv;
	struct sh367309_eeprom *eeprom = chip->programmer;
	u8 image[SH367309_EEPROM_SIZE];
	enum sh367309_lock lock;
	int ret;

	guard(mutex)(&chip->bms->lock);

	lock = sh367309_lock_state(eeprom);
	if (lock == SH367309_LOCKED)
		return -EPERM;
	eeprom->lock = SH367309_LOCKED;

	/* Piecemeal writes would each cost a run, and leave mixtures in between. */
	if (offset || count < SH367309_IMAGE_SIZE || count > sizeof(image))
		return -EINVAL;

	ret = bms_check_active(chip->bms);
	if (ret)
		return ret;

	ret = sh367309_reload_eeprom(chip);
	if (ret)
		return ret;

	image[SH367309_REG_TR] = chip->eeprom[SH367309_REG_TR];
	memcpy(image, data, count);

	return sh367309_program(chip, image, lock);
}

static int sh367309_nvmem_read(void *priv, unsigned int offset, void *data, size_t count)
{
	struct sh367309 *chip = priv;

	if (offset > sizeof(chip->eeprom) || count > sizeof(chip->eeprom) - offset)
		return -EINVAL;

	guard(mutex)(&chip->bms->lock);

	/* Even a read would wake a chip in IDLE or SLEEP, so there the last one has to do. */
	if (!bms_check_active(chip->bms))
		sh367309_reload_eeprom(chip);
	if (chip->eeprom_stale)
		return -ENODATA;

	memcpy(data, chip->eeprom + offset, count);

	return 0;
}

static struct sh367309 *dev_to_sh367309(struct device *dev)
{
	struct bms *bms = dev_get_drvdata(dev);

	return bms->priv;
}

static ssize_t eeprom_unlock_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct sh367309 *chip = dev_to_sh367309(dev);

	guard(mutex)(&chip->bms->lock);

	return sysfs_emit(buf, "%s\n", sh367309_lock_names[sh367309_lock_state(chip->programmer)]);
}

static ssize_t eeprom_unlock_store(struct device *dev, struct device_attribute *attr,
				   const char *buf, size_t count)
{
	struct sh367309 *chip = dev_to_sh367309(dev);
	struct sh367309_eeprom *eeprom = chip->programmer;
	int lock;

	lock = sysfs_match_string(sh367309_lock_names, buf);
	if (sysfs_streq(buf, "0") || sysfs_streq(buf, "1"))
		lock = buf[0] == '1' ? SH367309_CHECKED : SH367309_LOCKED;
	if (lock < 0)
		return lock;

	guard(mutex)(&chip->bms->lock);

	eeprom->lock = lock;
	eeprom->lock_at_jiffies = get_jiffies_64() + msecs_to_jiffies(SH367309_UNLOCK_MS);
	if (lock != SH367309_LOCKED) {
		WRITE_ONCE(eeprom->result, SH367309_NOT_STARTED);
		WRITE_ONCE(eeprom->pending, 0);
	}

	return count;
}
static DEVICE_ATTR_ADMIN_RW(eeprom_unlock);

static ssize_t eeprom_result_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct sh367309_eeprom *eeprom = dev_to_sh367309(dev)->programmer;

	return sysfs_emit(buf, "%s\n", sh367309_result_names[READ_ONCE(eeprom->result)]);
}
static DEVICE_ATTR_RO(eeprom_result);

static ssize_t eeprom_pending_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "0x%07x\n", READ_ONCE(dev_to_sh367309(dev)->programmer->pending));
}
static DEVICE_ATTR_RO(eeprom_pending);

static ssize_t eeprom_vpro_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%s\n",
			  dev_to_sh367309(dev)->programmer->vpro ? "supply" : "external");
}
static DEVICE_ATTR_RO(eeprom_vpro);

static struct attribute *sh367309_eeprom_attributes[] = {
	&dev_attr_eeprom_unlock.attr,
	&dev_attr_eeprom_result.attr,
	&dev_attr_eeprom_pending.attr,
	&dev_attr_eeprom_vpro.attr,
	NULL
};

const struct attribute_group sh367309_eeprom_attrs = {
	.attrs = sh367309_eeprom_attributes,
};

int sh367309_eeprom_register(struct sh367309 *chip)
{
	struct device *dev = &chip->client->dev;
	struct nvmem_config config = {
		.dev = dev,
		.name = dev_name(dev),
		.id = NVMEM_DEVID_NONE,
		.owner = THIS_MODULE,
		.type = NVMEM_TYPE_EEPROM,
		.size = SH367309_EEPROM_SIZE,
		.word_size = 1,
		.stride = 1,
		.reg_read = sh367309_nvmem_read,
		.reg_write = sh367309_nvmem_write,
		.priv = chip,
	};
	struct regulator *vpro;
	int ret;

	chip->programmer = devm_kzalloc(dev, sizeof(*chip->programmer), GFP_KERNEL);
	if (!chip->programmer)
		return -ENOMEM;

	/* Without the property, the lookup would settle for any regulator that is named "vpro". */
	if (device_property_present(dev, "vpro-supply")) {
		vpro = devm_regulator_get_optional(dev, "vpro");
		if (!IS_ERR(vpro))
			chip->programmer->vpro = vpro;
		else if (PTR_ERR(vpro) != -ENODEV)
			return dev_err_probe(dev, PTR_ERR(vpro), "cannot get vpro-supply\n");
	}

	/* A kernel without nvmem still has a battery to watch. */
	ret = PTR_ERR_OR_ZERO(devm_nvmem_register(dev, &config));
	if (ret && ret != -EOPNOTSUPP)
		return dev_err_probe(dev, ret, "cannot register the EEPROM\n");

	return 0;
}
