/** What a portal is told about a disk and about its own limits, and what it reports. */
@org.jspecify.annotations.NullMarked
package io.sarsen.gateway.export;
