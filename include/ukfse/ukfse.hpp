#pragma once

// The filter, the manifolds and the policies. Nothing here uses the heap, exceptions, RTTI or iostream.
// Include the smoother (filter/smoother.hpp), estimation/, models/ and evaluation/ by name.

#include <Eigen/Geometry>  // Models use cross products, which Eigen declares in Core and defines here.

#include "ukfse/dynamics/integrators.hpp"
#include "ukfse/embedding/alpha.hpp"
#include "ukfse/embedding/check.hpp"
#include "ukfse/embedding/level_set.hpp"
#include "ukfse/embedding/product.hpp"
#include "ukfse/embedding/reals.hpp"
#include "ukfse/embedding/rotation.hpp"
#include "ukfse/embedding/sphere.hpp"
#include "ukfse/embedding/stable_embedding.hpp"
#include "ukfse/embedding/stiefel.hpp"
#include "ukfse/embedding/uncertainty.hpp"
#include "ukfse/filter/health.hpp"
#include "ukfse/filter/ukf.hpp"
#include "ukfse/policies/anchored.hpp"
#include "ukfse/policies/charts.hpp"
#include "ukfse/policies/projection.hpp"
#include "ukfse/version.hpp"
