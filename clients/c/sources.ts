// For whoever compiles the C client. The paths are relative to the package.

function inFolder(parts: readonly string[]): readonly string[] {
  return parts.map((part) => `clients/c/${part}.c`);
}

/** What is behind sandbus_link.h, and all that a bridge needs. */
export const C_LINK_SOURCES = inFolder([
  'sandbus_bytes',
  'sandbus_frames',
  'sandbus_handshake',
  'sandbus_link',
  'sandbus_request',
  'sandbus_response',
  'sandbus_socket',
  'sandbus_url',
]);

/** What is behind sandbus.h. */
export const C_CLIENT_SOURCES = [...C_LINK_SOURCES, ...inFolder(['sandbus', 'sandbus_pins', 'sandbus_time'])];
