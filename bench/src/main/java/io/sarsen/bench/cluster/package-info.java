/** What a cluster's size costs its manager and its catalog. */
@NullMarked
package io.sarsen.bench.cluster;

import org.jspecify.annotations.NullMarked;
