/** The manager's figures as Prometheus metrics. */
@org.jspecify.annotations.NullMarked
package io.sarsen.manager.metrics;
