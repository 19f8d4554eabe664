#pragma once

namespace satellite {

/// What `satellite` does with no arguments.
void demonstrate();

}  // namespace satellite
