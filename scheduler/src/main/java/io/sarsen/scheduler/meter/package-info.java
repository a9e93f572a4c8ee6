/** What each disk's requests experienced: recorded on the data path, summed off it. */
@NullMarked
package io.sarsen.scheduler.meter;

import org.jspecify.annotations.NullMarked;
