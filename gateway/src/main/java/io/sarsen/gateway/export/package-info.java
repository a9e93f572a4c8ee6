/** What a portal is told about a disk and about its own limits, and what it reports. */
@NullMarked
package io.sarsen.gateway.export;

import org.jspecify.annotations.NullMarked;
