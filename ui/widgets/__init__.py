"""Controls, dialogs and colours that the pages share."""
