/** What requests cost: measured once, then corrected from live service times. */
@org.jspecify.annotations.NullMarked
package io.sarsen.storage.calibration;
