/** What each disk's requests experienced: recorded on the data path, summed off it. */
@org.jspecify.annotations.NullMarked
package io.sarsen.scheduler.meter;
