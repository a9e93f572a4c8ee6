/** The manager's figures as Prometheus metrics. */
@NullMarked
package io.sarsen.manager.metrics;

import org.jspecify.annotations.NullMarked;
