#pragma once

/// Marks the symbols that a shared library exports; all others are hidden.
#define REACTIO_API __attribute__((visibility("default")))
