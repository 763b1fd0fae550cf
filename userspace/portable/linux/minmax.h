/* SPDX-License-Identifier: GPL-2.0-only */
/* Smaller, larger and bounded values. As macros they would break the C++ library. */
#ifndef BMS_PORTABLE_MINMAX_H
#define BMS_PORTABLE_MINMAX_H

#ifdef __cplusplus
extern "C++" {
template <typename A, typename B> constexpr auto min(A a, B b) { return a < b ? a : b; }
template <typename A, typename B> constexpr auto max(A a, B b) { return a > b ? a : b; }
template <typename V, typename L, typename H> constexpr auto clamp(V value, L low, H high)
{
	return min(max(value, low), high);
}
}
#else
#define BMS_PICK_NAMED(a, op, b, n) \
	({ __auto_type a_##n = (a); __auto_type b_##n = (b); a_##n op b_##n ? a_##n : b_##n; })
#define BMS_PICK(a, op, b, n) BMS_PICK_NAMED(a, op, b, n)
#define min(a, b) BMS_PICK(a, <, b, __COUNTER__)
#define max(a, b) BMS_PICK(a, >, b, __COUNTER__)
#define clamp(value, low, high) min(max(value, low), high)
#define swap(a, b) do { __auto_type swapped_ = (a); (a) = (b); (b) = swapped_; } while (0)
#endif

#define min3(a, b, c) min(min(a, b), c)
#define max3(a, b, c) max(max(a, b), c)
#define min_t(type, a, b) min((type)(a), (type)(b))
#define max_t(type, a, b) max((type)(a), (type)(b))
#define clamp_t(type, value, low, high) clamp((type)(value), (type)(low), (type)(high))
#define clamp_val(value, low, high) clamp_t(__typeof__(value), value, low, high)

#endif
