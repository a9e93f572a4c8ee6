/** What requests cost: measured once, then corrected from live service times. */
@NullMarked
package io.sarsen.storage.calibration;

import org.jspecify.annotations.NullMarked;
