<Extension>
  <SharedIFCSetID>1</SharedIFCSetID>
  <SharedIFCSetID>2</SharedIFCSetID>
</Extension>
