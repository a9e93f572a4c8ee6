/** Summarises a stream of requests, live or from a trace, in the attributes that planning needs. */
@org.jspecify.annotations.NullMarked
package io.sarsen.scheduler.workload;
