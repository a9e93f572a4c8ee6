/** What the admin is shown of disks and pools. */
@NullMarked
package io.sarsen.manager.monitoring;

import org.jspecify.annotations.NullMarked;
