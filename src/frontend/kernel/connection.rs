//! The file in which Jupyter tells a kernel where to listen, and with what key to sign.

use std::path::Path;

use serde_json::Value as Json;
use zeromq::Socket;

use crate::error::{Error, Result};
use crate::input::read_text;

pub(super) struct Connection {
    pub key: String,
    settings: Json,
    /// What errors call the file.
    name: String,
}

impl Connection {
    pub fn read(path: &Path) -> Result<Connection> {
        let name = path.display().to_string();
        let settings: Json = serde_json::from_str(&read_text(path)?)
            .map_err(|error| Error::new(format!("{name} is not a Jupyter connection file: {error}")))?;
        let mut connection = Connection { key: String::new(), settings, name };
        connection.key = connection.text("key")?.into();
        match connection.settings["signature_scheme"].as_str() {
            Some(scheme) if scheme != "hmac-sha256" && !connection.key.is_empty() => {
                Err(Error::new(format!("the kernel signs with hmac-sha256, not with {scheme}")))
            }
            _ => Ok(connection),
        }
    }

    /// A socket on the port that the file gives under `key`.
    pub async fn bind<S: Socket>(&self, key: &str) -> Result<S> {
        let (host, port) = (self.text("ip")?, self.settings[key].as_u64().ok_or_else(|| self.lacks(key))?);
        let endpoint = match self.text("transport")? {
            "ipc" => format!("ipc://{host}-{port}"),
            transport => format!("{transport}://{host}:{port}"),
        };
        let mut socket = S::new();
        let bound = socket.bind(&endpoint).await;
        bound.map_err(|error| Error::new(format!("cannot listen on {endpoint}: {error}")))?;
        Ok(socket)
    }

    fn text(&self, key: &str) -> Result<&str> {
        self.settings[key].as_str().ok_or_else(|| self.lacks(key))
    }

    fn lacks(&self, key: &str) -> Error {
        Error::new(format!("the connection file {} has no `{key}`", self.name))
    }
}
