/* SPDX-License-Identifier: GPL-2.0-only */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM bms

#if !defined(BMS_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define BMS_TRACE_H

#include <linux/device.h>
#include <linux/tracepoint.h>

TRACE_EVENT(bms_transfer,
	    TP_PROTO(const struct device *dev, const u8 *tx, size_t tx_len, const u8 *rx,
		     size_t rx_len, int result),
	    TP_ARGS(dev, tx, tx_len, rx, rx_len, result),
	    TP_STRUCT__entry(__string(device, dev_name(dev))
			     __dynamic_array(u8, tx, tx_len)
			     __dynamic_array(u8, rx, rx_len)
			     __field(int, result)),
	    TP_fast_assign(strscpy(__get_str(device), dev_name(dev),
				   __get_dynamic_array_len(device));
			   memcpy(__get_dynamic_array(tx), tx, tx_len);
			   memcpy(__get_dynamic_array(rx), rx, rx_len);
			   __entry->result = result;),
	    TP_printk("%s tx=[%s] rx=[%s] result=%d", __get_str(device),
		      __print_hex(__get_dynamic_array(tx), __get_dynamic_array_len(tx)),
		      __print_hex(__get_dynamic_array(rx), __get_dynamic_array_len(rx)),
		      __entry->result)
);

#endif /* BMS_TRACE_H */

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
