"""The matching conditions that relate nf to nf + 1 flavours at a heavy-quark threshold."""
