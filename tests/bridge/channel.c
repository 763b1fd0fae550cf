// SPDX-License-Identifier: GPL-2.0-only
/* The character device that carries requests to the simulator and replies back. */

#include <linux/completion.h>
#include <linux/fs.h>
#include <linux/hrtimer.h>
#include <linux/kfifo.h>
#include <linux/math64.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/poll.h>
#include <linux/sched.h>
#include <linux/uaccess.h>

#include "bridge.h"

#define BRIDGE_REPLY_TIMEOUT	(60 * HZ)
#define BRIDGE_BUS_TIMEOUT_NS	(35 * NSEC_PER_MSEC)

/* Admits one call at a time, and covers last_id. */
static DEFINE_MUTEX(call_lock);
static u32 last_id;

/* Covers everything below it. */
static DEFINE_MUTEX(queue_lock);
static DEFINE_KFIFO(queue, struct bms_bridge_request, 64);
static struct bridge_exchange *awaited;
static bool connected;

static DECLARE_WAIT_QUEUE_HEAD(queue_changed);
static DECLARE_COMPLETION(answered);

static int bridge_enqueue(struct bms_bridge_request *request, struct bridge_exchange *exchange)
{
	int ret = 0;

	mutex_lock(&queue_lock);
	while (connected && kfifo_is_full(&queue)) {
		mutex_unlock(&queue_lock);
		wake_up(&queue_changed);
		wait_event(queue_changed, !kfifo_is_full(&queue));
		mutex_lock(&queue_lock);
	}
	if (connected) {
		request->time_ns = ktime_get_boottime_ns();
		kfifo_in(&queue, request, 1);
		if (exchange)
			awaited = exchange;
	} else {
		ret = -EIO;
	}
	mutex_unlock(&queue_lock);

	if (request->kind != BMS_BRIDGE_SPI_SELECT)
		wake_up(&queue_changed);

	return ret;
}

/* Tells the simulator of an edge, which needs no reply. */
void bridge_post(enum bms_bridge_kind kind, u32 index, u32 level)
{
	struct bms_bridge_request request = { .kind = kind, .index = index, .level = level };

	bridge_enqueue(&request, NULL);
}

/* Sends the request and waits for its reply. Fails only when no simulator answers. */
int bridge_call(struct bridge_exchange *exchange)
{
	int ret;

	mutex_lock(&call_lock);
	reinit_completion(&answered);
	last_id = last_id % U32_MAX + 1;
	exchange->request.id = last_id;
	exchange->reply.id = 0;

	ret = bridge_enqueue(&exchange->request, exchange);
	if (!ret) {
		WARN_ONCE(!wait_for_completion_timeout(&answered, BRIDGE_REPLY_TIMEOUT),
			  "the simulator does not answer\n");
		mutex_lock(&queue_lock);
		awaited = NULL;
		mutex_unlock(&queue_lock);
		if (!exchange->reply.id)
			ret = -EIO;
	}
	mutex_unlock(&call_lock);

	return ret;
}

/* Sleeps until an answered transfer has left the wire, and returns its errno. */
int bridge_finish(const struct bridge_exchange *exchange, unsigned int clocks)
{
	const struct bms_bridge_reply *reply = &exchange->reply;
	u64 wire_ns = div_u64((u64)clocks * NSEC_PER_SEC, exchange->request.rate_hz);
	ktime_t left;

	if (reply->status == BMS_BRIDGE_TIMEOUT)
		wire_ns = reply->stretch_ns ?: BRIDGE_BUS_TIMEOUT_NS;
	else
		wire_ns += reply->stretch_ns;

	left = exchange->request.time_ns + wire_ns - ktime_get_boottime_ns();
	if (left > 0) {
		ktime_t end = ktime_add(ktime_get(), left);

		do {
			set_current_state(TASK_UNINTERRUPTIBLE);
		} while (schedule_hrtimeout(&end, HRTIMER_MODE_ABS));
	}

	switch (reply->status) {
	case BMS_BRIDGE_OK:
		return 0;
	case BMS_BRIDGE_NACK:
		return -EREMOTEIO;
	case BMS_BRIDGE_TIMEOUT:
		return -ETIMEDOUT;
	default:
		return -EIO;
	}
}

static int bridge_open(struct inode *inode, struct file *file)
{
	bool busy;

	mutex_lock(&queue_lock);
	busy = connected;
	connected = true;
	mutex_unlock(&queue_lock);
	if (busy)
		return -EBUSY;

	bridge_gpio_report_outputs();

	return stream_open(inode, file);
}

static int bridge_release(struct inode *inode, struct file *file)
{
	mutex_lock(&queue_lock);
	connected = false;
	kfifo_reset(&queue);
	complete(&answered);
	mutex_unlock(&queue_lock);
	wake_up(&queue_changed);

	return 0;
}

/* A chip goes on answering while the computer's processes are frozen. */
static void bridge_keep_reader_awake(void)
{
	current->flags |= PF_NOFREEZE;
}

static __poll_t bridge_poll(struct file *file, poll_table *wait)
{
	bridge_keep_reader_awake();
	poll_wait(file, &queue_changed, wait);

	return EPOLLOUT | (kfifo_is_empty(&queue) ? 0 : EPOLLIN | EPOLLRDNORM);
}

static ssize_t bridge_read(struct file *file, char __user *buf, size_t size, loff_t *pos)
{
	unsigned int copied;
	int ret;

	if (size < sizeof(struct bms_bridge_request))
		return -EINVAL;

	bridge_keep_reader_awake();
	if (kfifo_is_empty(&queue) && (file->f_flags & O_NONBLOCK))
		return -EAGAIN;

	ret = wait_event_interruptible(queue_changed, !kfifo_is_empty(&queue));
	if (ret)
		return ret;

	mutex_lock(&queue_lock);
	ret = kfifo_to_user(&queue, buf, size, &copied);
	mutex_unlock(&queue_lock);
	wake_up(&queue_changed);

	return ret ?: copied;
}

static int bridge_take_reply(const struct bms_bridge_reply *reply)
{
	int ret = 0;

	switch (reply->kind) {
	case BMS_BRIDGE_GPIO_INPUT:
		return bridge_gpio_set_input(reply->index, reply->level, reply->pulse_ns);
	case BMS_BRIDGE_QUIRKS:
		bridge_set_quirks(reply->index);
		return 0;
	case BMS_BRIDGE_POWER_ON:
		bridge_gpio_power_on();
		return 0;
	}

	mutex_lock(&queue_lock);
	if (awaited && awaited->request.id == reply->id) {
		awaited->reply = *reply;
		awaited = NULL;
		complete(&answered);
	} else {
		ret = -ENOMSG;
	}
	mutex_unlock(&queue_lock);

	return ret;
}

static ssize_t bridge_write(struct file *file, const char __user *buf, size_t size, loff_t *pos)
{
	struct bms_bridge_reply reply;
	size_t done;
	int ret;

	if (size % sizeof(reply))
		return -EINVAL;

	for (done = 0; done < size; done += sizeof(reply)) {
		if (copy_from_user(&reply, buf + done, sizeof(reply)))
			return -EFAULT;

		ret = bridge_take_reply(&reply);
		if (ret)
			return ret;
	}

	return size;
}

static const struct file_operations bridge_fops = {
	.owner = THIS_MODULE,
	.open = bridge_open,
	.release = bridge_release,
	.poll = bridge_poll,
	.read = bridge_read,
	.write = bridge_write,
};

struct miscdevice bridge_channel = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "bms-bridge",
	.fops = &bridge_fops,
};
