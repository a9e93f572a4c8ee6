/** What a cluster's size costs its manager and its catalog. */
@org.jspecify.annotations.NullMarked
package io.sarsen.bench.cluster;
