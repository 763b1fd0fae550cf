// SPDX-License-Identifier: GPL-2.0-only
/* SH367309 frames on I2C. A read is no SMBus transaction, so regmap has nothing to offer. */
#include <linux/delay.h>
#include <linux/string.h>

#include "sh367309.h"

#define SH367309_ATTEMPTS	3
#define SH367309_WARMUP_POLL_US	5000
#define SH367309_WRITE_GAP_US	1000	/* after a RAM write: Chinese edition, 12.3.5.3 */

static int sh367309_transfer(struct sh367309 *chip, struct i2c_msg *msgs, int count)
{
	int ret = i2c_transfer(chip->client->adapter, msgs, count);

	if (ret == count)
		return 0;

	/* That code stands for our own checksum. */
	return ret < 0 && ret != -EBADMSG ? ret : -EIO;
}

static void sh367309_pause(void)
{
	usleep_range(SH367309_WRITE_GAP_US, SH367309_WRITE_GAP_US * 3 / 2);
}

static int sh367309_read_once(struct sh367309 *chip, u8 reg, u8 *data, u8 count, bool warming_up)
{
	u8 request[] = { reg, count };
	u8 reply[SH367309_RAM_SIZE + 1];
	struct i2c_msg msgs[] = {
		{ .addr = chip->client->addr, .buf = request, .len = sizeof(request) },
		{ .addr = chip->client->addr, .buf = reply, .len = count + 1, .flags = I2C_M_RD },
	};
	int ret;

	if (WARN_ON_ONCE(count >= sizeof(reply)))
		return -EINVAL;

	ret = sh367309_transfer(chip, msgs, ARRAY_SIZE(msgs));
	if (!ret && reply[count] != sh367309_read_crc(reg, reply, count))
		ret = -EBADMSG;
	if (!ret || !warming_up)
		bms_record_transfer(chip->bms, request, sizeof(request), reply, count + 1, ret);

	if (!ret)
		memcpy(data, reply, count);

	return ret;
}

int sh367309_read(struct sh367309 *chip, u8 reg, u8 *data, u8 count)
{
	unsigned int attempts = SH367309_ATTEMPTS;
	int ret;

	while ((ret = sh367309_read_once(chip, reg, data, count, false)) && --attempts)
		sh367309_pause();

	return ret;
}

/* A chip comes out of a reset with its FETs on, and often long before T_WARMUP has passed. */
void sh367309_await_reset(struct sh367309 *chip)
{
	ktime_t deadline = ktime_add_ms(ktime_get(), SH367309_WARMUP_MS);
	u8 flags = 0;

	while (!(flags & SH367309_BFLAG2_RST) && ktime_before(ktime_get(), deadline)) {
		usleep_range(SH367309_WARMUP_POLL_US, SH367309_WARMUP_POLL_US + 500);
		sh367309_read_once(chip, SH367309_REG_BFLAG2, &flags, 1, true);
	}
}

int sh367309_write_once(struct sh367309 *chip, u8 reg, u8 value)
{
	u8 frame[] = { reg, value, sh367309_write_crc(reg, value) };
	struct i2c_msg msg = { .addr = chip->client->addr, .buf = frame, .len = sizeof(frame) };
	int ret;

	ret = sh367309_transfer(chip, &msg, 1);
	bms_record_transfer(chip->bms, frame, sizeof(frame), NULL, 0, ret);

	return ret;
}

int sh367309_write(struct sh367309 *chip, u8 reg, u8 value)
{
	unsigned int attempts = SH367309_ATTEMPTS;
	int ret;

	/* A write that seemed to fail may have arrived, so each is followed by the pause. */
	do {
		ret = sh367309_write_once(chip, reg, value);
		sh367309_pause();
	} while (ret && --attempts);

	return ret;
}
