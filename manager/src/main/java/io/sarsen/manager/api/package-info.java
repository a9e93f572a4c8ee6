/** What the admin asks and is told. The fields of these records are the API's JSON. */
@org.jspecify.annotations.NullMarked
package io.sarsen.manager.api;
