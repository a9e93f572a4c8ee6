/** What the admin is shown of disks and pools. */
@org.jspecify.annotations.NullMarked
package io.sarsen.manager.monitoring;
