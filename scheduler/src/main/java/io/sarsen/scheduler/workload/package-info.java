/** Summarises a stream of requests, live or from a trace, in the attributes that planning needs. */
@NullMarked
package io.sarsen.scheduler.workload;

import org.jspecify.annotations.NullMarked;
