// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <stdexcept>
#include <string>

namespace bms {

/// An operation failed. The message names the cause and, where there is one, the remedy.
class Error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// What the user typed, or a file that they gave, is wrong. Nothing was changed.
class InputError : public Error {
public:
    using Error::Error;
};

/// The kernel refused an operation.
class SystemError : public Error {
public:
    SystemError(int code, const std::string& message) : Error(message), code_(code) {}

    /// The errno.
    int code() const { return code_; }

private:
    int code_;
};

} // namespace bms
